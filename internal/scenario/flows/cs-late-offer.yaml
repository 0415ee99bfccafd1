description: The INVITE has no SDP. The media server offers in its 200, and the MSC answers in ACK.

set:
  nodes.msc-a.tones.late_offer: true
  nodes.phones.handsets.+12025550101.video: [mpeg4] # the second of the server's offer

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 2500ms
    talk: 1500ms
    expect:
      messages:
        - msc-a -> rnc-a openLogicalChannel mpeg4
        - msc-a -> mrs INVITE
        - mrs -> msc-a 200 INVITE
        - msc-a -> mgw-a Add
        - msc-a -> mgw-a Modify Topology
        - msc-a -> mrs ACK
        - msc-b -> msc-a ANM
        - msc-a -> mrs BYE
      caller:
        hears: [demo-video, person-2]
        sees: [demo-video, person-2]
        unclipped: [demo-video, person-2]
        converted: []
        video_codec: mpeg4
      callee: {hears: [person-1], sees: [person-1]}
      record: {tone: demo-video, cause: 16}
