description: An IMS caller is offered the callee's video tone as an early session, beside the callee's own answer.

only: [cscf, as, mrs, ims-phones]

calls:
  - from: "+12025550111"
    to: "+12025550112"
    video: true
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - cscf -> as INVITE sdp
        - as -> mrs INVITE without body
        - mrs -> as 200 INVITE sdp
        - as -> cscf 183 reliable sdp early-session with body=g.3gpp.cat
        - cscf -> as PRACK early-session
        - as -> mrs ACK sdp
        - as -> cscf PRACK without body
        - cscf -> as 180
        - as -> mrs INFO demo-video
        - cscf -> as 200 INVITE
        - as -> mrs BYE
        - as -> cscf 200 INVITE
      never: [as -> cscf UPDATE]
      answered: true
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], local_ringback: false, cause: 16}
      callee: {hears: [person-1], sees: [person-1]}
      record: {tone: demo-video, cause: 16}
