description: The gateway restarts during a tone. Its call is cleared everywhere, and the next call works.

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    callee: lets-it-ring
    during:
      - {after: 3s, restart: mgw-a}
    expect:
      messages:
        - msc-a -> mrs ACK
        - mgw-a -> msc-a ServiceChange
        - msc-a -> mrs BYE
        - msc-a -> msc-b REL cause 41
        - msc-b -> rnc-b DISCONNECT cause 41
      never:
        - msc-b -> msc-a ANM
      answered: false
      caller: {hears: [demo-video], sees: [demo-video], cause: 41}
      callee: {hears: [], cause: 41}
      record: {tone: demo-video, cause: 41}

  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 3s
    talk: 1s
    expect:
      messages:
        - msc-a -> mgw-a Add
        - msc-a -> mrs ACK
        - msc-b -> msc-a ANM
      answered: true
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], cause: 16}
      callee: {hears: [person-1], sees: [person-1], cause: 16}
