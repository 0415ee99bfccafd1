description: An MSC's M3UA link drops during a tone and returns. The circuit of that call is reset, and the next call works.

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    callee: lets-it-ring
    during:
      - {after: 3s, link_down: msc-a}
      - {after: 4s, link_up: msc-a}
    expect:
      messages:
        - msc-a -> mrs ACK
        - msc-a -> stp ASPDN
        - msc-a -> mrs BYE
        - msc-a -> stp ASPAC
        - msc-a -> msc-b RSC
        - msc-b -> rnc-b DISCONNECT cause 41
      never:
        - msc-b -> msc-a ANM
      answered: false
      caller: {hears: [demo-video], sees: [demo-video]}
      callee: {hears: [], cause: 41}
      record: {tone: demo-video, cause: 27}

  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 3s
    talk: 1s
    expect:
      messages:
        - msc-a -> msc-b IAM
        - msc-a -> mrs ACK
        - msc-b -> msc-a ANM
      answered: true
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], cause: 16}
      callee: {hears: [person-1], sees: [person-1], cause: 16}
