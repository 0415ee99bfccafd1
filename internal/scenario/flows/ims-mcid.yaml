description: The callee sees and hears the caller's clip while it rings, as an early session that the AS offers in PRACK.

only: [cscf, as, mrs, ims-phones]
set:
  subscribers.+12025550111.clip: demo-video-2
  subscribers.+12025550112: {domain: ims}

calls:
  - from: "+12025550111"
    to: "+12025550112"
    video: true
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - as -> cscf INVITE with Require=early-session Alert-Info=urn:alert:service:crs
        - cscf -> as 183 reliable
        - as -> cscf PRACK early-session with body=g.3gpp.crs
        - cscf -> as 200 PRACK early-session
        - as -> mrs ACK
        - as -> mrs INFO demo-video-2
        - cscf -> as 200 INVITE
        - as -> mrs BYE
      never:
        - as -> cscf 200 PRACK early-session
      caller: {hears: [person-2], sees: [person-2], local_ringback: true}
      callee: {hears: [demo-video-2, person-1], sees: [demo-video-2, person-1], ringing: {hears: [demo-video-2], sees: [demo-video-2]}}
