description: A 3G video caller sees and hears the callee's video tone, then the callee.

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 5s
    talk: 3s
    expect:
      messages:
        - rnc-a -> msc-a SETUP +12025550102 video
        - msc-a -> hlr sendRoutingInfo +12025550102
        - hlr -> msc-b provideRoamingNumber
        - msc-b -> hlr provideRoamingNumber result
        - hlr -> msc-a sendRoutingInfo result ss
        - msc-a -> mgw-a Add tdm/ab/1
        - msc-a -> mgw-a Modify Add H223
        - msc-a -> msc-b IAM video
        - msc-b -> rnc-b Paging
        - rnc-b -> msc-b ALERTING
        - msc-b -> msc-a ACM
        # The caller is connected early, to take the tone.
        - msc-a -> rnc-a CONNECT
        - rnc-a -> msc-a terminalCapabilitySet
        - msc-a -> rnc-a terminalCapabilitySet
        - msc-a -> rnc-a openLogicalChannel h263
        - msc-a -> mrs INVITE
        - mrs -> msc-a 200 INVITE
        - msc-a -> mgw-a Modify Topology
        - msc-a -> mrs ACK
        # The callee answers.
        - rnc-b -> msc-b CONNECT
        - msc-b -> msc-a ANM
        - msc-a -> mrs BYE
        - msc-a -> mgw-a Move
        - rnc-b -> msc-a terminalCapabilitySet
        - msc-a -> rnc-b openLogicalChannel h263
        - msc-a -> mgw-a Modify
        # The caller hangs up.
        - rnc-a -> msc-a DISCONNECT cause 16
        - msc-a -> mgw-a Subtract
        - msc-a -> msc-b REL cause 16
        - msc-b -> msc-a RLC
      answered: true
      caller:
        hears: [demo-video, person-2]
        sees: [demo-video, person-2]
        unclipped: [demo-video, person-2]
        capability_sets: 1 # it is not asked to negotiate again
        cause: 16
      callee:
        hears: [person-1]
        sees: [person-1]
        cause: 16
      record: {tone: demo-video, rule: default, cause: 16}
