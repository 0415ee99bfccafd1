description: The callee lacks the tone's codec, so the caller's channels are closed and opened again.

set:
  nodes.phones.handsets.+12025550102.video: [mpeg4]

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 3s
    talk: 2s
    expect:
      messages:
        - msc-a -> rnc-a openLogicalChannel h263
        - msc-b -> msc-a ANM
        - msc-a -> rnc-a closeLogicalChannel
        - msc-a -> rnc-a openLogicalChannel mpeg4
        - msc-a -> rnc-b openLogicalChannel mpeg4
      caller:
        hears: [demo-video, person-2]
        sees: [demo-video, person-2]
        capability_sets: 2
      callee: {hears: [person-1], sees: [person-1], video_codec: mpeg4}
