description: The MSC settles with the media server first, and offers the caller that result, though the caller prefers another codec.

set:
  nodes.msc-a.tones.first: server
  tones.mpeg4-only: {builtin: demo-video, video: [mpeg4]}
  subscribers.+12025550102.tone: mpeg4-only

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 2500ms
    talk: 1500ms
    expect:
      messages:
        - msc-b -> msc-a ACM
        - msc-a -> mrs INVITE
        - mrs -> msc-a 200 INVITE
        - msc-a -> rnc-a CONNECT
        - msc-a -> rnc-a terminalCapabilitySet mpeg4
        - msc-a -> rnc-a openLogicalChannel mpeg4
        - msc-a -> mrs ACK
        - msc-b -> msc-a ANM
        - msc-a -> mrs BYE
      caller:
        hears: [mpeg4-only, person-2]
        sees: [mpeg4-only, person-2]
        unclipped: [mpeg4-only, person-2]
        video_codec: mpeg4
        capability_sets: 1
      callee: {hears: [person-1], sees: [person-1], video_codec: mpeg4}
      record: {tone: mpeg4-only, cause: 16}
