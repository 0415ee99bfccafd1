description: A decision crosses the answer, and then the caller's hang-up. Exactly one wins, and the client is told which.
needs: [amr]
set:
  subscribers.+12025550102.screening: true
calls:
  - from: "+12025550111"
    to: "+12025550102"
    callee: lets-it-ring
    talk: 2s
    during:
      - {after: 1s, together: true, answer: callee}
      - {after: 1s, decide: {action: reject}}
    expect:
      either:
        - decisions: ["200 decided"]
          messages: [as -> cscf 486]
          never: [as -> cscf 200 INVITE]
          caller: {hears: [demo-video], status: 486}
        - decisions: ["409 answered"]
          never: [as -> cscf CANCEL, as -> cscf 486]
          caller: {hears: [demo-video, person-2], status: 200}

  - from: "+12025550101"
    to: "+12025550102"
    callee: lets-it-ring
    during:
      - {after: 1500ms, together: true, hang_up: caller}
      - {after: 1500ms, decide: {action: reject}}
    expect:
      answered: false
      caller: {hears: [demo-video]}
      either:
        - decisions: ["200 decided"]
          messages: [as -> cscf CANCEL with Reason=cause=603]
        - decisions: ["409 caller-hung-up"]
          messages: [cscf -> as CANCEL, as -> cscf CANCEL]
          never: [as -> cscf 486]
