description: A CS subscriber's call is anchored in IMS and breaks out again. The subscriber answers in the client, and a later decision is refused.
needs: [amr]
set:
  subscribers.+12025550102.screening: true
calls:
  - from: "+12025550101"
    to: "+12025550102"
    callee: lets-it-ring
    talk: 2s
    during:
      - {after: 100ms, callee_client: {get: calls, has: {calls: [{from: "+12025550101", state: ringing, screening: true}]}}}
      - {after: 1500ms, decide: {action: answer}}
    during_talk:
      - {after: 200ms, decide: {action: blacklist}}
    afterwards:
      - callee_client: {get: history, has: {items: [{from: "+12025550101", actions: [answer]}]}}
      - callee_client: {get: barred, has: {items: []}}
    expect:
      messages:
        - msc-a -> mgcf IAM
        - mgcf -> cscf INVITE with uri=+990112025550102 P-Asserted-Identity=+12025550101
        - cscf -> as INVITE
        - as -> cscf INVITE with uri=+990212025550102
        - cscf -> mgcf INVITE with uri=+990212025550102
        - mgcf -> msc-b IAM
        - as -> mrs INFO demo-video
        - msc-b -> mgcf ANM
        - mgcf -> msc-a ANM
      never: [msc-a -> mrs, msc-b -> mrs, mgcf -> mrs, as -> cscf CANCEL]
      decisions: ["200 answered", "409 answered"]
      answered: true
      caller: {hears: [demo-video, person-2], cause: 16}
      callee: {hears: [person-1]}
      record: {tone: demo-video, cause: 16}
