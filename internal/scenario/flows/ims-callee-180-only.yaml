description: The callee sends only an unreliable 180, so the AS makes the reliable 183 that carries the tone. In each model.

set:
  nodes.ims-phones.handsets.+12025550112.alerting: "180"

only: [cscf, as, mrs, ims-phones]

variants:
  - name: early-session
    set: {nodes.as.model: early-session}
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - cscf -> as 180 without RSeq
            - as -> cscf 183 reliable early-session
            - cscf -> as PRACK early-session
            - as -> mrs INFO demo-video
            - as -> cscf 200 INVITE sdp
          answered: true
          caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], local_ringback: false, cause: 16}
          callee: {hears: [person-1], sees: [person-1]}
          record: {tone: demo-video, cause: 16}
  - name: gateway
    set: {nodes.as.model: gateway}
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - cscf -> as 180 without RSeq
            - as -> cscf 183 reliable sdp with body=g.3gpp.cat
            - cscf -> as PRACK
            - as -> mrs INFO demo-video
            - cscf -> as 200 INVITE sdp
            - as -> cscf UPDATE sdp
            - as -> cscf 200 INVITE without body
          answered: true
          caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], local_ringback: false, cause: 16}
          callee: {hears: [person-1], sees: [person-1]}
          record: {tone: demo-video, cause: 16}
  - name: forking
    set: {nodes.as.model: forking}
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - cscf -> as 180 without RSeq
            - as -> cscf 183 reliable sdp with body=g.3gpp.cat
            - cscf -> as PRACK
            - as -> mrs INFO demo-video
            - as -> cscf 200 INVITE sdp
          answered: true
          caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], local_ringback: false, cause: 16}
          callee: {hears: [person-1], sees: [person-1]}
          record: {tone: demo-video, cause: 16}
