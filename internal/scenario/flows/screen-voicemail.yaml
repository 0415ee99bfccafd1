description: The caller is sent to the voicemail prefix, where the MRS greets it and records its message.
needs: [amr]
set:
  subscribers.+12025550102.screening: true
calls:
  - from: "+12025550101"
    to: "+12025550102"
    callee: lets-it-ring
    talk: 4500ms # the greeting takes 2.6 s of it
    during:
      - {after: 1500ms, decide: {action: voicemail}}
    afterwards:
      - callee_client: {get: messages, has: {items: [{kind: voicemail, from: "+12025550101"}]}}
      - callee_client: {get: history, has: {items: [{actions: [voicemail]}]}}
    expect:
      messages:
        - as -> cscf CANCEL
        - as -> cscf INVITE with uri=+990312025550102 History-Info=+12025550102
        - cscf -> mrs INVITE with uri=+990312025550102
        - mrs -> cscf 200 INVITE
        - as -> cscf 200 INVITE
      caller: {hears: [demo-video, voicemail]}
