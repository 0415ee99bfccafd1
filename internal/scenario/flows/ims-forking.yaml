description: The tone plays on an early dialog of the AS's own, and the 200 comes on the callee's.

set:
  nodes.as.model: forking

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
        - as -> cscf 183 reliable sdp without body=g.3gpp.cat
        - cscf -> as 180
        - as -> cscf 183 reliable sdp with P-Early-Media=send body=g.3gpp.cat
        - as -> cscf 180 with P-Early-Media=inactive
        - cscf -> as PRACK
        - as -> mrs INFO demo-video
        - cscf -> as 200 INVITE
        - as -> mrs BYE
        - as -> cscf 200 INVITE without body=g.3gpp.cat
      never: [as -> cscf UPDATE, as -> cscf early-session]
      answered: true
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], local_ringback: false, cause: 16}
      callee: {hears: [person-1], sees: [person-1]}
      record: {tone: demo-video, cause: 16}
