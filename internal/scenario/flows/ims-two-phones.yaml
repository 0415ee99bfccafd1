description: Both phones of the callee ring under one tone, and the one that does not answer is cancelled.
only: [cscf, as, mrs, ims-phones, spare-phone]
set:
  nodes.spare-phone:
    kind: ims-phones
    proxy: 127.0.0.1:5060
    password: ringback
    media_ip: 127.0.0.1
    handsets: [{number: "+12025550112", camera: demo-audio-2, answer_after: 1m}]
variants:
  - {name: early-session, set: {nodes.as.model: early-session}}
  - {name: gateway, set: {nodes.as.model: gateway}}
  - {name: forking, set: {nodes.as.model: forking}}
calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - cscf -> spare-phone INVITE
        - spare-phone -> cscf 180
        - ims-phones -> cscf 200 INVITE
        - cscf -> spare-phone CANCEL with Reason=cause=200
        - spare-phone -> cscf 487
      caller: {hears: [demo-video, person-2], status: 200}
      callee: {hears: [person-1]}
