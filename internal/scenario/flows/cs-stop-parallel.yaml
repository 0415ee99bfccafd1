description: On the answer, the MSC stops the tone and turns to the callee at once.

set:
  nodes.msc-a.tones.stop: parallel

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 2500ms
    talk: 1500ms
    expect:
      messages:
        - msc-a -> mrs ACK
        - msc-b -> msc-a ANM
        - msc-a -> mrs BYE
        - msc-a -> mgw-a Modify Add H223 # before the tone's termination has gone
        - msc-a -> mgw-a Move
        - msc-a -> rnc-b openLogicalChannel h263
      caller:
        hears: [demo-video, person-2]
        sees: [demo-video, person-2]
        unclipped: [demo-video, person-2]
        capability_sets: 1
        cause: 16
      callee: {hears: [person-1], sees: [person-1], cause: 16} # and none of the tone
      record: {tone: demo-video, cause: 16}
