description: The callee refuses early sessions with 420. The AS tries again without the tag, and the call is normal.

only: [cscf, as, mrs, ims-phones]
set:
  subscribers.+12025550111.clip: demo-video-2
  subscribers.+12025550112: {domain: ims}
  nodes.ims-phones.handsets.+12025550112.without: [early-session]

calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - as -> cscf INVITE with Require=early-session
        - cscf -> as 420
        - as -> cscf INVITE without Require=early-session Alert-Info
        - as -> cscf 200 INVITE
      never:
        - as -> cscf 420
        - as -> mrs INFO
      caller: {hears: [person-2], local_ringback: true}
      callee: {hears: [person-1]}
