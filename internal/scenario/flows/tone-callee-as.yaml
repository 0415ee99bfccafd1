description: The calling AS marks the INVITE callee, and the called AS plays.

only: [cscf, as-a, as, mrs, ims-phones]
set:
  nodes.as-a: {kind: as, listen: 127.0.0.1:5072, mrs: {servers: [127.0.0.1:5080]}}
  nodes.cscf.servers.as-a: {address: 127.0.0.1:5072}
  subscribers.+12025550111.filter_criteria: [{case: originating, server: as-a, service: tone}]
  subscribers.+12025550112.tone: demo-audio
  subscribers.+12025550111.calling_rules:
    - {party: "+12025550112", choice: callee}
    - {tone: demo-audio-2}

calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - as-a -> cscf INVITE tone=callee
        - cscf -> as INVITE tone=callee
        - as -> cscf 183 early-session with body=tone-owner:callee
        - as -> mrs INFO demo-audio
        - as -> mrs BYE
      never:
        - as-a -> mrs
      caller: {hears: [demo-audio, person-2]}
      callee: {hears: [person-1]}
      record: {tone: demo-audio, rule: default}
