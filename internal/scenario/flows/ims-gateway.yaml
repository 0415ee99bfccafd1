description: The caller has one dialog. Its session is first the tone's, and is updated to the callee's before the 200.

set:
  nodes.as.model: gateway

only: [cscf, as, mrs, ims-phones]

calls:
  - from: "+12025550111"
    to: "+12025550112"
    video: true
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - as -> mrs INVITE sdp
        - mrs -> as 200 INVITE sdp
        - as -> cscf 183 reliable sdp with P-Early-Media=send body=g.3gpp.cat
        - cscf -> as PRACK
        - cscf -> as 180
        - as -> mrs INFO demo-video
        - cscf -> as 200 INVITE
        - as -> mrs BYE
        - as -> cscf UPDATE sdp without body=g.3gpp.cat
        - cscf -> as 200 UPDATE sdp
        - as -> cscf 200 INVITE without body
      never: [as -> cscf early-session]
      answered: true
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], local_ringback: false, cause: 16}
      callee: {hears: [person-1], sees: [person-1]}
      record: {tone: demo-video, cause: 16}
