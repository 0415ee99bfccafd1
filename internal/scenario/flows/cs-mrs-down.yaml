description: The media server stays silent, stops early, or refuses. The caller gets ordinary ring-back, and the call completes.

set:
  # msc-a's server ends the tone after a second, and msc-b's is not running.
  nodes.mrs.max_play: 1s
  nodes.stopped: {kind: mrs, listen: 127.0.0.1:5090}
  nodes.msc-b.tones.server: 127.0.0.1:5090
  nodes.msc-b.timers.tone_answer: 1s
  subscribers.+12025550101.tone: demo-video
  # msc-a's has no tone for this callee when +12025550101 calls, and answers 404.
  subscribers.+12025550104.rules: [{party: "+12025550102", tone: demo-video}]

only: [stp, hlr, mrs, msc-a, mgw-a, msc-b, mgw-b, phones]

calls:
  - from: "+12025550102"
    to: "+12025550101"
    video: true
    answer_after: 4s
    talk: 1s
    expect:
      messages:
        - msc-b -> stopped INVITE
        - msc-b -> mgw-b Modify cg/rt
        - msc-a -> msc-b ANM
      answered: true
      caller: {hears: [ringback, person-1], sees: [person-1], cause: 16}

  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 4s
    talk: 1s
    expect:
      messages:
        - mrs -> msc-a BYE
        - msc-a -> mgw-a Modify cg/rt
        - msc-b -> msc-a ANM
      answered: true
      caller: {hears: [demo-video, ringback, person-2], sees: [demo-video, person-2], cause: 16}

  - from: "+12025550101"
    to: "+12025550104"
    video: true
    answer_after: 3s
    talk: 1s
    expect:
      messages:
        - msc-a -> mrs INVITE
        - mrs -> msc-a 404 INVITE
        - msc-a -> mgw-a Modify cg/rt
        - msc-b -> msc-a ANM
      answered: true
      caller: {hears: [ringback, person-2], sees: [person-2], cause: 16}
      record: {tone: "", cause: 16}
