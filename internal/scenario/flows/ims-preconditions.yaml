description: Both phones reserve resources first. Their UPDATE passes through before the 180, and the tone waits for it. In each model.

set:
  nodes.ims-phones.handsets.+12025550111.preconditions: true
  nodes.ims-phones.handsets.+12025550112.preconditions: true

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
            - cscf -> as INVITE with body="curr:qos local none"
            - as -> cscf 183 reliable sdp early-session
            - cscf -> as UPDATE with body="curr:qos local sendrecv"
            - as -> cscf UPDATE sdp
            - cscf -> as 180
            - as -> mrs INFO demo-video
            - as -> cscf 200 INVITE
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
            - cscf -> as INVITE with body="curr:qos local none"
            - as -> cscf 183 reliable sdp without body=g.3gpp.cat
            - cscf -> as UPDATE with body="curr:qos local sendrecv"
            - as -> cscf UPDATE sdp without body=g.3gpp.cat
            - cscf -> as 180
            - as -> cscf UPDATE with P-Early-Media=send body=g.3gpp.cat
            - as -> mrs INFO demo-video
            - as -> cscf UPDATE sdp without body=g.3gpp.cat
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
            - cscf -> as INVITE with body="curr:qos local none"
            - as -> cscf 183 reliable with Require=precondition body=g.3gpp.cat
            - cscf -> as UPDATE with body="curr:qos local sendrecv"
            - as -> cscf UPDATE sdp
            - cscf -> as 180
            - as -> mrs INFO demo-video
            - as -> cscf 200 INVITE
          answered: true
          caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], local_ringback: false, cause: 16}
          callee: {hears: [person-1], sees: [person-1]}
          record: {tone: demo-video, cause: 16}
