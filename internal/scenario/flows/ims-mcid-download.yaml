description: The callee fetches the caller's clip from a URL in Alert-Info, and shows it while it rings.

only: [cscf, as, mrs, ims-phones]
set:
  subscribers.+12025550111.clip: demo-video-2
  subscribers.+12025550111.clip_form: download
  subscribers.+12025550112: {domain: ims}

calls:
  - from: "+12025550111"
    to: "+12025550112"
    video: true
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - as -> cscf INVITE with Alert-Info=/clips/ without Require=early-session
        - cscf -> ims-phones INVITE with Alert-Info=/clips/
        - ims-phones -> cscf 180
      never:
        - as -> mrs
      caller: {hears: [person-2], sees: [person-2], local_ringback: true}
      callee: {hears: [demo-video-2, person-1], sees: [demo-video-2, person-1], ringing: {hears: [demo-video-2], sees: [demo-video-2]}}
