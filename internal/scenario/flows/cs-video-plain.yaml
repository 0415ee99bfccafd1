description: The callee has no tone. The caller gets ordinary ring-back, and H.245 runs after the answer.

calls:
  - from: "+12025550101"
    to: "+12025550104"
    video: true
    answer_after: 1s
    talk: 2s
    callee_hangs_up: true
    expect:
      messages:
        - msc-a -> hlr sendRoutingInfo +12025550104
        - msc-a -> msc-b IAM video
        - msc-b -> msc-a ACM
        - msc-a -> rnc-a ALERTING
        - msc-b -> msc-a ANM
        - msc-a -> rnc-a CONNECT
        - msc-a -> rnc-a terminalCapabilitySet
        - msc-a -> rnc-b terminalCapabilitySet
        - rnc-b -> msc-b DISCONNECT cause 16
        - msc-b -> msc-a REL cause 16
        - msc-a -> rnc-a DISCONNECT cause 16
      never:
        - msc-a -> mrs
        - hlr -> msc-a sendRoutingInfo result ss
      caller:
        local_ringback: true # a video bearer has no sound before H.245
        hears: [person-2]
        sees: [person-2]
        unclipped: [person-2]
        cause: 16
      callee: {hears: [person-1], sees: [person-1], cause: 16}
