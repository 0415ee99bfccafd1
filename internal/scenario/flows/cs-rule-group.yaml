description: A member of the callee's group gets that rule's tone, and anybody else the default one.

set:
  subscribers.+12025550105: {imsi: "001010000000105"}
  nodes.phones.handsets.+12025550105: {imsi: "001010000000105", rnc: rnc-a, camera: person-1}
  subscribers.+12025550102.time_zone: America/New_York
  subscribers.+12025550102.groups:
    family: ["(202) 555-0101", "+12025550199"]
  subscribers.+12025550102.rules:
    - {group: family, dates: 2001-01-01..2001-12-31, tone: demo-audio} # long over
    - {group: family, days: [mon-sun], tone: demo-video-2}

calls:
  - &call
    from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 3s
    talk: 1s
    expect:
      caller: {hears: [demo-video-2, person-2], sees: [demo-video-2, person-2]}
      record: {tone: demo-video-2, rule: rule 2, cause: 16}

  - <<: *call
    from: "+12025550105"
    expect:
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2]}
      record: {tone: demo-video, rule: default, cause: 16}
