description: A dead application server costs the callee's tone and not the call, unless default handling says terminate.
only: [cscf, ims-phones]
set:
  nodes.cscf.timers: {server: 300ms}
calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 1s
    talk: 1s
    expect:
      messages:
        - cscf -> as INVITE with P-Served-User=sescase=term
        - cscf -> ims-phones INVITE without P-Served-User
        - cscf -> ims-phones 180
        - cscf -> ims-phones 200 INVITE
      caller: {hears: [person-2], local_ringback: true, status: 200}
      callee: {hears: [person-1]}
  - from: "+12025550111"
    to: "+12025550112"
    change: {"+12025550112": {filter_criteria: [{case: terminating, default_handling: terminate}]}}
    expect:
      messages:
        - cscf -> as INVITE
        - cscf -> ims-phones 504
      never: [cscf -> ims-phones INVITE]
      caller: {hears: [], status: 504}
