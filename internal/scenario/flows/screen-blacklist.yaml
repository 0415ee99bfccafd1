description: The caller hears the blocking announcement and joins the barring list. Its next call fails, until the subscriber undoes that.
needs: [amr]
set:
  subscribers.+12025550102.screening: true
calls:
  - from: "+12025550101"
    to: "+12025550102"
    callee: lets-it-ring
    during:
      - {after: 1500ms, decide: {action: blacklist}}
    afterwards:
      - callee_client: {get: barred, has: {items: [{number: "+12025550101"}]}}
      - callee_client: {get: history, has: {items: [{actions: [block, blacklist]}]}}
    expect:
      messages:
        - as -> cscf CANCEL
        - as -> mrs INFO play say~blocked
        - as -> cscf 603
      caller: {hears: [demo-video, blocked], cause: 21}

  - from: "+12025550101"
    to: "+12025550102"
    expect:
      messages: [as -> cscf 480]
      never: [as -> cscf INVITE]
      answered: false

  - from: "+12025550101"
    to: "+12025550102"
    answer_after: 1500ms
    talk: 2s
    before:
      - callee_client: {delete: barred/+12025550101}
    expect:
      answered: true
      caller: {hears: [demo-video, person-2]}
