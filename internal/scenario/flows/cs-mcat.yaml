description: A handset that declares multimedia CAT gets the video tone while it is alerted, and CONNECT only at the answer.

set:
  nodes.phones.handsets.+12025550101.multimedia_cat: true

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 2500ms
    talk: 1500ms
    expect:
      messages:
        - msc-a -> rnc-a ALERTING progress 9
        - rnc-a -> msc-a terminalCapabilitySet
        - msc-a -> mrs INVITE
        - msc-a -> mrs ACK
        - msc-b -> msc-a ANM
        - msc-a -> mrs BYE
        - msc-a -> rnc-a CONNECT
      caller:
        local_ringback: false
        hears: [demo-video, person-2]
        sees: [demo-video, person-2]
        unclipped: [demo-video, person-2]
        capability_sets: 1
        cause: 16
      callee: {hears: [person-1], sees: [person-1], cause: 16}
      record: {tone: demo-video, cause: 16}
