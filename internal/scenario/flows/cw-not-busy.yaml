description: Without a first call the service stays out. The key goes to the caller, and no timer ends the call.
only: [cscf, as, mrs, ims-phones]
set:
  subscribers.+12025550112.waiting: busy
  subscribers.+12025550112.tone: ""
  nodes.as.waiting: {t_as_cw: 1s}
calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 1500ms
    talk: 1s
    during:
      - {after: 300ms, callee_presses: "3"}
    expect:
      messages: [as -> cscf 180, as -> cscf INFO key 3, as -> cscf 200 INVITE]
      never:
        - as -> cscf INVITE with body=communication-waiting-indication
        - as -> cscf 180 with Alert-Info
        - as -> mrs INVITE
      caller: {hears: [person-2], keys: "3", local_ringback: true, status: 200}
