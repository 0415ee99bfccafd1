description: The subscriber rejects a call in the client. The ringing leg is cancelled first, and then the caller gets 486.
needs: [amr]
set:
  subscribers.+12025550102.screening: true
calls:
  - from: "+12025550101"
    to: "+12025550102"
    callee: lets-it-ring
    during:
      - {after: 1500ms, decide: {action: reject}}
      - {after: 1500ms, decide: {action: reject}} # a repeat is harmless
      - {after: 1500ms, decide: {action: voicemail}}
    afterwards:
      - callee_client: {get: history, has: {items: [{actions: [reject]}]}}
    expect:
      messages:
        - as -> cscf CANCEL
        - as -> cscf 486
        - mgcf -> msc-a REL
      decisions: ["200 decided", "200 decided", "409 decided"]
      answered: false
      caller: {hears: [demo-video], cause: 17}
