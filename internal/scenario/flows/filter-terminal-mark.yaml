description: The phone marks filter, and the called AS plays nothing.

only: [cscf, as, mrs, ims-phones]
set:
  subscribers.+12025550112.tone: demo-audio
  nodes.ims-phones.handsets.+12025550111.rules: [{choice: filter}]

calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - ims-phones -> cscf INVITE tone=filter
        - cscf -> as INVITE tone=filter
        - cscf -> ims-phones 180
      never:
        - as -> mrs
      caller: {hears: [person-2], local_ringback: true}
      callee: {hears: [person-1]}
      record: {tone: ""}
