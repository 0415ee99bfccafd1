description: Audio tones come from a server of their own. The HLR's answer tells the caller's MSC which server to call.

set:
  nodes.mrs-audio: {kind: mrs, listen: 127.0.0.1:5090}
  nodes.msc-a.tones.audio_server: 127.0.0.1:5090
  subscribers.+12025550104.tone: demo-audio

calls:
  - from: "+12025550101"
    to: "+12025550104"
    video: true
    answer_after: 2s
    talk: 1s
    expect:
      messages:
        - hlr -> msc-a sendRoutingInfo result ss 0xFD
        - msc-a -> mrs-audio INVITE
        - msc-b -> msc-a ANM
        - msc-a -> mrs-audio BYE
      never:
        - msc-a -> mrs
      caller: {hears: [demo-audio, person-2], sees: [person-2], cause: 16}
      callee: {hears: [person-1], sees: [person-1]}
      record: {tone: demo-audio}

  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 2s
    talk: 1s
    expect:
      messages:
        - hlr -> msc-a sendRoutingInfo result ss 0xFE
        - msc-a -> mrs INVITE
      never:
        - msc-a -> mrs-audio
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], cause: 16}
      record: {tone: demo-video}
