description: With no mark, a filter AS keeps the called side's tone from the caller, wholly or for video only, in whichever model it comes.

only: [cscf, as-filter, as, mrs, ims-phones]
set:
  nodes.as-filter: {kind: as, listen: 127.0.0.1:5072, mrs: {servers: [127.0.0.1:5080]}, whose_tone: {mark: false}}
  nodes.cscf.servers.as-filter: {address: 127.0.0.1:5072}
  subscribers.+12025550111.filter_criteria: [{case: originating, server: as-filter, service: filter}]
  subscribers.+12025550111.calling_rules:
    - {choice: filter}
  subscribers.+12025550112.tone: demo-video

variants:
  - name: wholly
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - as-filter -> cscf INVITE without Tone-Indicator
            - as -> cscf 183 early-session
            - as-filter -> cscf 183 without body=g.3gpp.cat
            - as-filter -> cscf PRACK early-session audio-off video-off
          never:
            - as -> mrs INFO
          caller: {hears: [person-2], sees: [person-2], local_ringback: true}
          callee: {hears: [person-1]}

  - name: video only
    set:
      nodes.as-filter.whose_tone.filter: video
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - as-filter -> cscf 183 early-session video-off
            - as-filter -> cscf PRACK early-session video-off
            - as -> mrs INFO demo-video
          caller: {hears: [demo-video, person-2], sees: [person-2]}
          callee: {hears: [person-1]}

  - name: forking model
    set:
      nodes.as.model: forking
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - as -> cscf 183 with body=g.3gpp.cat
            - as-filter -> cscf 183 with P-Early-Media=inactive body=g.3gpp.cat
          caller: {hears: [person-2], sees: [person-2], local_ringback: true}
          callee: {hears: [person-1]}

  - name: gateway model, video only
    set:
      nodes.as.model: gateway
      nodes.as-filter.whose_tone.filter: video
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - as-filter -> cscf 183 with body=a=inactive body=g.3gpp.cat
          caller: {hears: [demo-video, person-2], sees: [person-2]}
          callee: {hears: [person-1]}
