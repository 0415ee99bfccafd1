description: The first of an MSC's two media servers is not running. The caller gets the tone from the other.

set:
  nodes.stopped: {kind: mrs, listen: 127.0.0.1:5082}
  nodes.msc-a.tones.server: 127.0.0.1:5082
  nodes.msc-a.tones.servers: [127.0.0.1:5080]
  nodes.msc-a.timers.tone_answer: 1s

only: [stp, hlr, mrs, msc-a, mgw-a, msc-b, mgw-b, phones]

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 4s
    talk: 1s
    expect:
      messages:
        - msc-a -> mrs INVITE
        - msc-a -> mrs ACK
        - msc-b -> msc-a ANM
      answered: true
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], cause: 16}
