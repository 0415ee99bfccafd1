description: The phone marks caller, and both CSCF read it. Only the calling AS is in the path.

only: [cscf-a, as-a, mrs-a, cscf, as, mrs, ims-phones]
set:
  # The calling side is cscf-a, as-a and mrs-a; the called side is cscf, as and mrs.
  nodes.mrs-a: {kind: mrs, listen: 127.0.0.1:5086, rtp_ports: 30000-30199}
  nodes.as-a: {kind: as, listen: 127.0.0.1:5072, mrs: {servers: [127.0.0.1:5086]}}
  nodes.cscf-a:
    kind: cscf
    listen: 127.0.0.1:5062
    password: ringback
    tone_indicator: true
    servers: [{name: as-a, address: 127.0.0.1:5072}]
    routes: [{prefix: "+12025550112", cscf: 127.0.0.1:5060}]
  nodes.cscf.peers: [127.0.0.1:5062]
  nodes.cscf.tone_indicator: true
  nodes.ims-phones.handsets.+12025550111.proxy: 127.0.0.1:5062
  subscribers.+12025550112.tone: demo-audio
  subscribers.+12025550111.calling_rules:
    - {choice: caller, tone: demo-audio-2}
  nodes.ims-phones.handsets.+12025550111.rules: [{choice: caller}]

calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - ims-phones -> cscf-a INVITE tone=caller
        - cscf-a -> as-a INVITE
        - cscf-a -> cscf INVITE tone=caller
        - as-a -> mrs-a INFO demo-audio-2
        - as-a -> mrs-a BYE
      never:
        - cscf -> as
      caller: {hears: [demo-audio-2, person-2]}
      callee: {hears: [person-1]}
      record: {tone: demo-audio-2, rule: calling rule 1}
