description: A filter AS marks the INVITE, and the called CSCF skips the called AS.

only: [cscf, as-filter, as, mrs, ims-phones]
set:
  nodes.as-filter: {kind: as, listen: 127.0.0.1:5072, mrs: {servers: [127.0.0.1:5080]}}
  nodes.cscf.servers.as-filter: {address: 127.0.0.1:5072}
  subscribers.+12025550111.filter_criteria: [{case: originating, server: as-filter, service: filter}]
  subscribers.+12025550111.calling_rules:
    - {choice: filter}
  subscribers.+12025550112.tone: demo-audio
  nodes.cscf.tone_indicator: true

calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - as-filter -> cscf INVITE tone=filter
        - cscf -> ims-phones INVITE
        - cscf -> ims-phones 180
      never:
        - cscf -> as
        - as-filter -> mrs
      caller: {hears: [person-2], local_ringback: true}
      callee: {hears: [person-1]}
