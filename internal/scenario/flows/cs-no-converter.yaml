description: A gateway without converters. Speech within one MSC needs none, speech over a circuit is refused, and video that does not match leaves sound.

set:
  nodes.mgw-b.converters: {disable: [amr, video]}
  nodes.phones.handsets.+12025550104.camera: person-1
  nodes.phones.handsets.+12025550104.video: [h263]
  nodes.phones.handsets.+12025550102.video: [mpeg4]
  nodes.msc-a.timers.msrn: 1s # the refused call leaves its roaming number unused

calls:
  - from: "+12025550104"
    to: "+12025550101"
    expect:
      never:
        - msc-b -> msc-a IAM
      logs: [install libopencore-amrnb0]
      caller: {cause: 58}
      record: {cause: 58}

  - from: "+12025550104"
    to: "+12025550103"
    answer_after: 1500ms
    talk: 1s
    expect:
      never:
        - msc-b -> msc-a
      caller: {hears: [demo-audio, person-2], converted: [], cause: 16}
      callee: {hears: [person-1], converted: []}

  - from: "+12025550104"
    to: "+12025550102"
    video: true
    answer_after: 2s
    talk: 1s
    expect:
      logs: [install ffmpeg]
      caller: {hears: [demo-video, person-2], sees: [demo-video], cause: 16}
      callee: {hears: [person-1], sees: []}
