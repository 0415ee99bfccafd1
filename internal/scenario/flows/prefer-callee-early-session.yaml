description: The calling AS waits for the 18x. An early-session body there means that the callee has a tone; without one it plays the caller's.

only: [cscf, as-a, as, mrs, ims-phones]
set:
  nodes.as-a: {kind: as, listen: 127.0.0.1:5072, mrs: {servers: [127.0.0.1:5080]}, whose_tone: {judge_by: early-session}}
  nodes.cscf.servers.as-a: {address: 127.0.0.1:5072}
  subscribers.+12025550111.filter_criteria: [{case: originating, server: as-a, service: tone}]
  subscribers.+12025550112.tone: demo-audio
  subscribers.+12025550111.calling_rules:
    - {choice: prefer-callee, tone: demo-audio-2}

calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - as-a -> cscf INVITE without Tone-Indicator
        - cscf -> as-a 183 early-session
        - as -> mrs INFO demo-audio
        - as -> mrs BYE
      never:
        - as-a -> mrs INFO
      caller: {hears: [demo-audio, person-2]}
      callee: {hears: [person-1]}
      record: {tone: demo-audio, rule: default}

  - from: "+12025550111"
    to: "+12025550112"
    change: {"+12025550112": {tone: ""}}
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - as-a -> cscf INVITE without Tone-Indicator
        - cscf -> as-a 180
        - as-a -> mrs INFO demo-audio-2
        - as-a -> mrs BYE
      never:
        - as -> mrs
      caller: {hears: [demo-audio-2, person-2]}
      callee: {hears: [person-1]}
      record: {tone: demo-audio-2, rule: calling rule 1}
