description: The tone loops until the no-answer timer ends the call.

set:
  nodes.msc-a.timers.t9: 9s # the tone lasts 6 s

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    callee: lets-it-ring
    expect:
      messages:
        - msc-a -> mrs ACK
        - msc-a -> mrs BYE
        - msc-a -> msc-b REL cause 19
        - msc-b -> rnc-b DISCONNECT cause 19
      answered: false
      caller: {hears: [demo-video], sees: [demo-video], cause: 19}
