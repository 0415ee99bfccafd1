description: The call is rejected, and the caller gets a stored text. It is a MESSAGE for an IMS caller, and a short message for a CS caller.
needs: [amr]
set:
  subscribers.+12025550102.screening: true
calls:
  - from: "+12025550111"
    to: "+12025550102"
    callee: lets-it-ring
    before:
      - callee_client: {post: texts, body: {text: "Driving, I'll call you back"}, save: driving}
    during:
      - {after: 1200ms, decide: {action: text, text: $driving}}
    expect:
      messages:
        - as -> cscf CANCEL
        - as -> cscf 486
        - as -> cscf MESSAGE with P-Asserted-Identity=+12025550102
        - cscf -> ims-phones MESSAGE
      texts: ["Driving, I'll call you back"]
      caller: {hears: [demo-video], status: 486}

  - from: "+12025550101"
    to: "+12025550102"
    callee: lets-it-ring
    before:
      - callee_client: {post: texts, body: {text: "会議中です"}, save: meeting}
    during:
      - {after: 1500ms, decide: {action: text, text: $meeting}}
    afterwards:
      - callee_client: {get: history, has: {items: [{actions: [reject, text], text: "会議中です"}]}}
    expect:
      messages:
        - as -> cscf CANCEL
        - as -> cscf MESSAGE
        - cscf -> mgcf MESSAGE
        - mgcf -> hlr sendRoutingInfoForSM
        - mgcf -> msc-a mt-ForwardSM
      texts: ["会議中です"]
      caller: {hears: [demo-video], cause: 17}
