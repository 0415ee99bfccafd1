description: A caller's own rules give it a tone where the callee has none, filter one callee's tone, and prefer another's.

set:
  subscribers.+12025550105: {imsi: "001010000000105", tone: demo-audio}
  nodes.phones.handsets.+12025550105: {imsi: "001010000000105", rnc: rnc-b, camera: person-2}
  subscribers.+12025550101.calling_rules:
    - {party: "+12025550102", choice: filter}
    - {choice: prefer-callee, tone: demo-video-2}

calls:
  - &call
    from: "+12025550101"
    to: "+12025550104"
    video: true
    callee: lets-it-ring
    give_up_after: 3s
    expect:
      caller: {hears: [demo-video-2], sees: [demo-video-2]}
      record: {tone: demo-video-2, rule: calling rule 2}

  - <<: *call
    to: "+12025550102"
    expect:
      messages:
        - mrs -> msc-a 404
        - msc-a -> mgw-a Modify cg/rt
      caller: {hears: [ringback], sees: []}
      record: {tone: ""}

  - <<: *call
    to: "+12025550105"
    expect:
      caller: {hears: [demo-audio], sees: []}
      record: {tone: demo-audio, rule: default}
