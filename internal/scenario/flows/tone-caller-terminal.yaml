description: The phone marks caller in its Contact, and both AS read it. The mark outranks the subscriber's rule.

only: [cscf, as-a, as, mrs, ims-phones]
set:
  nodes.as-a: {kind: as, listen: 127.0.0.1:5072, mrs: {servers: [127.0.0.1:5080]}}
  nodes.cscf.servers.as-a: {address: 127.0.0.1:5072}
  subscribers.+12025550111.filter_criteria: [{case: originating, server: as-a, service: tone}]
  subscribers.+12025550112.tone: demo-audio
  subscribers.+12025550111.calling_rules:
    - {choice: prefer-callee, tone: demo-audio-2}
  nodes.ims-phones.handsets.+12025550111.rules: [{choice: caller}]
  nodes.ims-phones.handsets.+12025550111.mark: contact

calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - ims-phones -> cscf INVITE with Contact=tone=caller
        - cscf -> as-a INVITE tone=caller
        - cscf -> as INVITE tone=caller
        - as-a -> mrs INFO demo-audio-2
        - as-a -> mrs BYE
      never:
        - as -> mrs
      caller: {hears: [demo-audio-2, person-2]}
      callee: {hears: [person-1]}
      record: {tone: demo-audio-2, rule: calling rule 1}
