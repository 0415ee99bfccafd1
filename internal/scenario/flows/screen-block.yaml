description: The MRS plays the blocking announcement as early media, to a CS caller after the tone and to an IMS caller that had none.
needs: [amr]
set:
  subscribers.+12025550102.screening: true
calls:
  - from: "+12025550101"
    to: "+12025550102"
    callee: lets-it-ring
    during:
      - {after: 1500ms, decide: {action: block}}
    expect:
      messages:
        - as -> cscf CANCEL
        - as -> mrs INFO play say~blocked
        - as -> cscf 603
      never: [mgcf -> msc-a ANM]
      answered: false
      caller: {hears: [demo-video, blocked], cause: 21}

  - from: "+12025550111"
    to: "+12025550102"
    callee: lets-it-ring
    change: {"+12025550102": {tone: ""}}
    during:
      - {after: 300ms, decide: {action: block}}
    afterwards:
      - callee_client: {get: history, has: {items: [{actions: [block]}, {actions: [block]}]}}
      - callee_client: {get: barred, has: {items: []}}
    expect:
      messages:
        - as -> cscf CANCEL
        - as -> mrs INVITE
        - as -> mrs INFO play say~blocked
        - as -> cscf 603
      answered: false
      caller: {hears: [ringback, blocked], status: 603}
