description: The HLR says only that the callee has a tone. The one server is offered sound and video, and decides.

set:
  nodes.hlr.tone_codes: {audio: 0xFE, multimedia: 0xFE}
  subscribers.+12025550104.tone: demo-audio

calls:
  - from: "+12025550101"
    to: "+12025550104"
    video: true
    answer_after: 2s
    talk: 1s
    expect:
      messages:
        - hlr -> msc-a sendRoutingInfo result ss 0xFE
        - msc-a -> mrs INVITE
        - msc-a -> mrs ACK
      caller: {hears: [demo-audio, person-2], sees: [person-2], capability_sets: 1, cause: 16}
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
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], cause: 16}
      record: {tone: demo-video}
