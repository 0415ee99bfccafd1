description: A rule's list of tones plays in turn, one a call, and then starts again.

set:
  subscribers.+12025550104.rules:
    - {tones: [demo-video-2, demo-audio], order: turn}

calls:
  - &first
    from: "+12025550101"
    to: "+12025550104"
    video: true
    callee: lets-it-ring
    give_up_after: 3s
    expect:
      caller: {hears: [demo-video-2], sees: [demo-video-2]}
      record: {tone: demo-video-2, rule: rule 1}

  - <<: *first
    expect:
      caller: {hears: [demo-audio], sees: []}
      record: {tone: demo-audio, rule: rule 1}

  - *first
