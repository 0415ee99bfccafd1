description: One call has the caller's clip and the callee's tone, through two chained AS. One failing leaves the other whole.

only: [cscf, as-a, mrs-a, as, mrs, ims-phones]
set:
  nodes.mrs-a: {kind: mrs, listen: 127.0.0.1:5086, rtp_ports: 30000-30199}
  nodes.as-a: {kind: as, listen: 127.0.0.1:5072, mrs: {servers: [127.0.0.1:5086]}}
  nodes.cscf.servers.as-a: {address: 127.0.0.1:5072}
  subscribers.+12025550111.filter_criteria: [{case: originating, server: as-a, service: clip}]
  subscribers.+12025550111.clip: demo-video-2
  subscribers.+12025550112.tone: demo-video

variants:
  - name: both
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - as -> cscf 183 early-session with body=g.3gpp.cat
            - as-a -> cscf PRACK early-session with body=g.3gpp.crs
            - as -> cscf PRACK early-session with body=g.3gpp.crs without body=g.3gpp.cat
            - ims-phones -> cscf 200 PRACK early-session
            - as-a -> mrs-a INFO demo-video-2
          caller: {hears: [demo-video, person-2], sees: [demo-video, person-2]}
          callee: {hears: [demo-video-2, person-1], sees: [demo-video-2, person-1], ringing: {hears: [demo-video-2], sees: [demo-video-2]}}

  - name: the clip's MRS refuses
    set:
      nodes.mrs-a.peers: [192.0.2.1]
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - mrs-a -> as-a 403
            - as -> mrs INFO demo-video
          caller: {hears: [demo-video, person-2], sees: [demo-video, person-2]}
          callee: {hears: [person-1]}

  - name: the tone's MRS refuses
    set:
      nodes.mrs.peers: [192.0.2.1]
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - mrs -> as 403
            - as-a -> mrs-a INFO demo-video-2
          caller: {hears: [person-2], sees: [person-2], local_ringback: true}
          callee: {hears: [demo-video-2, person-1], sees: [demo-video-2, person-1], ringing: {hears: [demo-video-2], sees: [demo-video-2]}}

  - name: the callee refuses the clip
    set:
      nodes.ims-phones.handsets.+12025550112.without: [early-session]
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - cscf -> as-a 420
            - as -> mrs INFO demo-video
          never:
            - as-a -> mrs-a INFO
          caller: {hears: [demo-video, person-2], sees: [demo-video, person-2]}
          callee: {hears: [person-1]}
