description: An IMS subscriber needs no breakout prefix. Both of its phones ring, and a decision cancels both.
only: [cscf, as, mrs, ims-phones, spare-phone]
set:
  subscribers.+12025550112.screening: true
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
    callee: lets-it-ring
    during:
      - {after: 1s, decide: {action: block}}
    expect:
      messages:
        - as -> cscf INVITE with uri=sip:+12025550112
        - spare-phone -> cscf 180
        - as -> cscf CANCEL
        - cscf -> spare-phone CANCEL
        - as -> cscf 603
      never: [as -> cscf INVITE with uri=+9902]
      caller: {hears: [demo-video, blocked], status: 603}
      callee: {status: 487}
