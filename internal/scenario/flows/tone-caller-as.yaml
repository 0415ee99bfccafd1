description: The calling AS marks the INVITE caller and plays, and the called AS stays out. Callees and hours get different tones.

only: [cscf, as-a, as, mrs, ims-phones]
set:
  nodes.as-a: {kind: as, listen: 127.0.0.1:5072, mrs: {servers: [127.0.0.1:5080]}}
  nodes.cscf.servers.as-a: {address: 127.0.0.1:5072}
  subscribers.+12025550111.filter_criteria: [{case: originating, server: as-a, service: tone}]
  subscribers.+12025550112.tone: demo-audio
  subscribers.+12025550113: {domain: ims, tone: demo-audio}
  nodes.ims-phones.handsets.+12025550113: {camera: person-2}
  subscribers.+12025550111.calling_rules:
    - {party: "+12025550113", tone: demo-video}
    - {time: 09:00-17:00, tone: demo-audio-2}
    - {tone: demo-video-2}

calls:
  - from: "+12025550111"
    to: "+12025550112"
    at: 2027-01-04T10:00:00Z
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - as-a -> cscf INVITE tone=caller
        - cscf -> as INVITE tone=caller
        - as-a -> cscf 183 early-session with body=tone-owner:caller
        - as-a -> mrs INFO demo-audio-2
        - as-a -> mrs BYE
      never:
        - as -> mrs
      caller: {hears: [demo-audio-2, person-2]}
      callee: {hears: [person-1]}
      record: {tone: demo-audio-2, rule: calling rule 2}

  - from: "+12025550111"
    to: "+12025550112"
    at: 2027-01-04T20:00:00Z
    video: true
    answer_after: 1500ms
    talk: 1s
    expect:
      never:
        - as -> mrs
      caller: {hears: [demo-video-2, person-2], sees: [demo-video-2, person-2]}
      callee: {hears: [person-1]}
      record: {tone: demo-video-2, rule: calling rule 3}

  - from: "+12025550111"
    to: "+12025550113"
    answer_after: 1500ms
    talk: 1s
    expect:
      never:
        - as -> mrs
      caller: {hears: [demo-video, person-2]}
      callee: {hears: [person-1]}
      record: {tone: demo-video, rule: calling rule 1}
