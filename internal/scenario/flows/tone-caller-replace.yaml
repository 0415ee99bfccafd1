description: With no mark, the calling AS swaps the called side's offer for its own, and declines that offer itself.

only: [cscf, as-a, as, mrs, ims-phones]
set:
  nodes.as-a: {kind: as, listen: 127.0.0.1:5072, mrs: {servers: [127.0.0.1:5080]}, whose_tone: {mark: false}}
  nodes.cscf.servers.as-a: {address: 127.0.0.1:5072}
  subscribers.+12025550111.filter_criteria: [{case: originating, server: as-a, service: tone}]
  subscribers.+12025550112.tone: demo-audio
  subscribers.+12025550111.calling_rules:
    - {choice: caller, tone: demo-audio-2}

calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - as-a -> cscf INVITE without Tone-Indicator
        - as -> cscf 183 early-session with body=tone-owner:callee
        - as-a -> cscf 183 early-session with body=tone-owner:caller without body=tone-owner:callee
        - as-a -> cscf PRACK early-session audio-off
        - as-a -> mrs INFO demo-audio-2
        - as-a -> mrs BYE
      never:
        - as -> mrs INFO
      caller: {hears: [demo-audio-2, person-2]}
      callee: {hears: [person-1]}
