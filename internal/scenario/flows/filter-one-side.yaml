description: Both parties have a tone. The calling AS filters one party's, so the other's plays, here on forked early dialogs.

only: [cscf, as-a, as, mrs, ims-phones]
set:
  nodes.as-a: {kind: as, listen: 127.0.0.1:5072, mrs: {servers: [127.0.0.1:5080]}, whose_tone: {mark: false}, model: forking}
  nodes.cscf.servers.as-a: {address: 127.0.0.1:5072}
  subscribers.+12025550111.filter_criteria: [{case: originating, server: as-a, service: tone}]
  nodes.as.model: forking
  subscribers.+12025550112.tone: demo-audio
  subscribers.+12025550111.calling_rules:
    - {time: 09:00-17:00, tone: demo-audio-2}
    - {choice: callee}

calls:
  - from: "+12025550111"
    to: "+12025550112"
    at: 2027-01-04T10:00:00Z
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - as-a -> cscf 183 with P-Early-Media=inactive body=tone-owner:callee
        - as-a -> mrs INFO demo-audio-2
        - as-a -> mrs BYE
      caller: {hears: [demo-audio-2, person-2]}
      callee: {hears: [person-1]}

  - from: "+12025550111"
    to: "+12025550112"
    at: 2027-01-04T20:00:00Z
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - as-a -> cscf 183 with body=tone-owner:callee
        - as -> mrs INFO demo-audio
        - as -> mrs BYE
      never:
        - as-a -> mrs
      caller: {hears: [demo-audio, person-2]}
      callee: {hears: [person-1]}
