description: The AS is set to the early-session model alone, and the caller lacks it. The media server is left out, and the call is normal.

set:
  nodes.as.model: early-session
  nodes.ims-phones.handsets.+12025550111.without: [early-session]

only: [cscf, as, mrs, ims-phones]

calls:
  - from: "+12025550111"
    to: "+12025550112"
    video: true
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - cscf -> as INVITE without Supported=early-session
        - as -> cscf INVITE
        - as -> cscf 183 reliable sdp without body=g.3gpp.cat
        - as -> cscf 180
        - as -> cscf 200 INVITE
      never: [as -> mrs INVITE]
      answered: true
      caller: {hears: [person-2], sees: [person-2], local_ringback: true, cause: 16}
      callee: {hears: [person-1], sees: [person-1]}
      record: {tone: "", cause: 16}
