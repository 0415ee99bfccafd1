description: The caller hangs up during the tone.

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    callee: lets-it-ring
    give_up_after: 3s
    expect:
      messages:
        - msc-a -> mrs ACK
        - rnc-a -> msc-a DISCONNECT cause 16
        - msc-a -> mrs BYE
        - msc-a -> mgw-a Subtract
        - msc-a -> msc-b REL cause 16
        - msc-b -> rnc-b DISCONNECT cause 16
      never:
        - msc-b -> msc-a ANM
      answered: false
      caller: {hears: [demo-video], sees: [demo-video], cause: 16}
      callee: {hears: [], sees: [], cause: 16}
