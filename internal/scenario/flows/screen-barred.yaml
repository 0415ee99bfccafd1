description: A barred caller gets 480, or else the blocking announcement. The phone never rings.
needs: [amr]
set:
  subscribers.+12025550102.screening: true
calls:
  - from: "+12025550111"
    to: "+12025550102"
    before:
      - callee_client: {put: barred/+12025550111}
      - callee_client: {put: barred/+12025550101}
    expect:
      messages: [cscf -> as INVITE, as -> cscf 480]
      never: [as -> cscf INVITE, as -> mrs INVITE, mgcf -> msc-b IAM]
      caller: {hears: [], status: 480}

  - from: "+12025550101"
    to: "+12025550102"
    change: {"+12025550102": {barred_get: announce}}
    afterwards:
      - callee_client: {get: history, has: {items: [{from: "+12025550101", actions: [barred]}, {from: "+12025550111", actions: [barred]}]}}
    expect:
      messages:
        - as -> mrs INVITE
        - as -> cscf 183 sdp with P-Early-Media=sendonly
        - as -> mrs INFO play say~blocked
        - as -> cscf 480
      never: [as -> cscf INVITE, mgcf -> msc-b IAM, mgcf -> msc-a ANM]
      answered: false
      caller: {hears: [blocked]}
