description: A speech caller hears the callee's tone in band, with no early CONNECT and no H.245. Without a tone, the callee's MSC plays ring-back.
needs: [amr]

set:
  subscribers.+12025550102.tone: demo-audio

calls:
  - from: "+12025550101"
    to: "+12025550102"
    answer_after: 2s
    talk: 2s
    expect:
      messages:
        - rnc-a -> msc-a SETUP +12025550102
        - hlr -> msc-a sendRoutingInfo result ss
        - msc-a -> mgw-a Add tdm/ab/1
        - msc-a -> msc-b IAM
        - msc-b -> msc-a ACM in-band
        - msc-a -> rnc-a ALERTING progress 8
        - msc-a -> mrs INVITE
        - msc-a -> mrs ACK
        - msc-b -> msc-a ANM
        - msc-a -> mrs BYE
        - msc-a -> rnc-a CONNECT
      never:
        - msc-a -> msc-b IAM video
        - "* -> * terminalCapabilitySet"
      answered: true
      caller:
        local_ringback: false
        hears: [demo-audio, person-2]
        sees: []
        unclipped: [demo-audio]
        converted: [person-2] # the circuit carries G.711; the tone does not cross it
        cause: 16
      callee: {hears: [person-1], cause: 16}
      record: {tone: demo-audio, rule: default, cause: 16}

  - from: "+12025550101"
    to: "+12025550104"
    answer_after: 2s
    talk: 2s
    expect:
      messages:
        - msc-b -> mgw-b Modify cg/rt
        - msc-b -> msc-a ANM
      never:
        - msc-a -> mrs
        - msc-a -> mgw-a Modify cg/rt
      caller: {local_ringback: false, hears: [ringback, person-2], cause: 16}
      callee: {hears: [person-1], cause: 16}
      record: {tone: "", cause: 16}
