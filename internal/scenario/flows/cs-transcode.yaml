description: The callee lacks the tone's codec, and the caller cannot negotiate again. The gateway converts the video.
needs: [ffmpeg]

set:
  nodes.phones.handsets.+12025550101.negotiates_once: true
  nodes.phones.handsets.+12025550102.video: [mpeg4]

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 2s
    talk: 4s
    expect:
      messages:
        - msc-a -> rnc-a openLogicalChannel h263
        - msc-b -> msc-a ANM
        - msc-a -> rnc-a terminalCapabilitySet mpeg4
        - rnc-a -> msc-a terminalCapabilitySetReject
        - msc-a -> rnc-b openLogicalChannel mpeg4
      never:
        - msc-a -> rnc-a closeLogicalChannel
      caller:
        hears: [demo-video, person-2]
        sees: [demo-video, person-2]
        video_codec: h263
        converted: [person-2]
        cause: 16
      callee: {hears: [person-1], sees: [person-1], video_codec: mpeg4, converted: [person-1]}
      record: {tone: demo-video, cause: 16}
