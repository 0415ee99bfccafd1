description: The 183 holds both offers. The phone accepts one and declines the other, and each AS takes its own answer from the PRACK.

only: [cscf, as-a, as, mrs, ims-phones]
set:
  nodes.as-a: {kind: as, listen: 127.0.0.1:5072, mrs: {servers: [127.0.0.1:5080]}, whose_tone: {offer_both: true}}
  nodes.cscf.servers.as-a: {address: 127.0.0.1:5072}
  subscribers.+12025550111.filter_criteria: [{case: originating, server: as-a, service: tone}]
  subscribers.+12025550112.tone: demo-audio
  subscribers.+12025550111.calling_rules:
    - {choice: caller, tone: demo-audio-2}
  nodes.ims-phones.handsets.+12025550111.mark: none

variants:
  - name: the caller's
    set:
      nodes.ims-phones.handsets.+12025550111.rules: [{choice: caller}]
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - as-a -> cscf INVITE without Tone-Indicator
            - cscf -> ims-phones 183 with body=tone-owner:caller body=tone-owner:callee
            - ims-phones -> cscf PRACK early-session
            - as-a -> cscf PRACK early-session audio-off
            - as-a -> mrs INFO demo-audio-2
            - as-a -> mrs BYE
          never:
            - as -> mrs INFO
          caller: {hears: [demo-audio-2, person-2]}
          callee: {hears: [person-1]}

  - name: the callee's
    set:
      nodes.ims-phones.handsets.+12025550111.rules: [{choice: callee}]
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - as-a -> cscf INVITE without Tone-Indicator
            - cscf -> ims-phones 183 with body=tone-owner:caller body=tone-owner:callee
            - ims-phones -> cscf PRACK early-session
            - as-a -> cscf PRACK early-session
            - as -> mrs INFO demo-audio
            - as -> mrs BYE
          never:
            - as-a -> mrs INFO
          caller: {hears: [demo-audio, person-2]}
          callee: {hears: [person-1]}
