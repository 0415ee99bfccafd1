description: A filter AS marks the INVITE, the called AS plays nothing, and the phone plays a local file until 200.

only: [cscf, as-filter, as, mrs, ims-phones]
set:
  nodes.as-filter: {kind: as, listen: 127.0.0.1:5072, mrs: {servers: [127.0.0.1:5080]}}
  nodes.cscf.servers.as-filter: {address: 127.0.0.1:5072}
  subscribers.+12025550111.filter_criteria: [{case: originating, server: as-filter, service: filter}]
  subscribers.+12025550111.calling_rules:
    - {choice: filter}
  subscribers.+12025550112.tone: demo-audio
  nodes.ims-phones.handsets.+12025550111.local_clip: demo-audio-2

calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - as-filter -> cscf INVITE tone=filter
        - cscf -> as INVITE tone=filter
        - cscf -> ims-phones 180
      never:
        - as -> mrs
        - as-filter -> mrs
      caller: {hears: [person-2], local_clip: demo-audio-2}
      callee: {hears: [person-1]}
      record: {tone: ""}
