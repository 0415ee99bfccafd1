description: Four callers of one callee each get a tone of their own.

set:
  subscribers.+12025550105: {imsi: "001010000000105"}
  subscribers.+12025550106: {imsi: "001010000000106"}
  subscribers.+12025550107: {imsi: "001010000000107"}
  nodes.phones.handsets.+12025550105: {imsi: "001010000000105", rnc: rnc-a, camera: person-1}
  nodes.phones.handsets.+12025550106: {imsi: "001010000000106", rnc: rnc-a, camera: person-1, video: [mpeg4]}
  nodes.phones.handsets.+12025550107: {imsi: "001010000000107", rnc: rnc-a, camera: person-1}
  subscribers.+12025550102.rules:
    - {party: "+12025550101", tone: demo-audio}
    - {party: "+12025550105", tone: demo-video}
    - {party: "+12025550106", tone: demo-video-2}
    - {party: "+12025550107", tone: demo-audio-2}

calls:
  - &call
    from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 3s
    talk: 1s
    expect:
      messages: &messages
        - msc-a -> mrs INVITE
        - msc-a -> mrs ACK
        - msc-b -> msc-a ANM
        - msc-a -> mrs BYE
      caller: {hears: [demo-audio, person-2], sees: [person-2]}

  - <<: *call
    from: "+12025550105"
    expect:
      messages: *messages
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], video_codec: h263}

  - <<: *call
    from: "+12025550106"
    expect:
      messages: *messages
      caller: {hears: [demo-video-2, person-2], sees: [demo-video-2, person-2], video_codec: mpeg4}

  - <<: *call
    from: "+12025550107"
    expect:
      messages: *messages
      caller: {hears: [demo-audio-2, person-2], sees: [person-2]}
