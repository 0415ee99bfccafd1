description: The caller wants the callee's tone, but the callee has none. The AS, which is sent every call, finds that out itself.

only: [cscf, as-a, as, mrs, ims-phones]
set:
  nodes.as-a: {kind: as, listen: 127.0.0.1:5072, mrs: {servers: [127.0.0.1:5080]}}
  nodes.cscf.servers.as-a: {address: 127.0.0.1:5072}
  subscribers.+12025550111.filter_criteria: [{case: originating, server: as-a, service: tone}]
  subscribers.+12025550112: {domain: ims, filter_criteria: [{case: terminating}]}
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
        - cscf -> ims-phones 180
      never:
        - as-a -> mrs
        - as -> mrs
      caller: {hears: [person-2], local_ringback: true}
      callee: {hears: [person-1]}
      record: {tone: ""}
