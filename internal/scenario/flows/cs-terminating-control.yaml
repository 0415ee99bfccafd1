description: The callee's MSC negotiates between the caller and the media server. The caller's MSC passes the bearer through.

set:
  nodes.msc-a.tones.control: terminating
  nodes.msc-b.tones.control: terminating

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 2500ms
    talk: 1500ms
    expect:
      messages:
        - msc-a -> msc-b IAM video
        - msc-b -> mgw-b Modify Add H223
        - msc-b -> msc-a ACM in-band
        - msc-a -> rnc-a CONNECT
        - rnc-a -> msc-b terminalCapabilitySet
        - msc-b -> rnc-a openLogicalChannel h263
        - msc-b -> mrs INVITE
        - msc-b -> mrs ACK
        - rnc-b -> msc-b CONNECT
        - msc-b -> mrs BYE
        - msc-b -> msc-a ANM
        - msc-b -> rnc-b openLogicalChannel h263
      never:
        - msc-a -> mrs
        - msc-a -> mgw-a Modify Add H223
      caller:
        hears: [demo-video, person-2]
        sees: [demo-video, person-2]
        unclipped: [demo-video, person-2]
        capability_sets: 1
        cause: 16
      callee: {hears: [person-1], sees: [person-1], cause: 16}
      record: {tone: demo-video, rule: default, cause: 16}

  # Without a tone, H.245 runs between the two phones.
  - from: "+12025550101"
    to: "+12025550104"
    video: true
    answer_after: 500ms
    talk: 1500ms
    expect:
      messages:
        - msc-b -> msc-a ANM
        - msc-a -> rnc-a CONNECT
      never:
        - "* -> * Modify Add H223"
      caller: {local_ringback: true, hears: [person-2], sees: [person-2], cause: 16}
      callee: {hears: [person-1], sees: [person-1]}
      record: {tone: ""}
