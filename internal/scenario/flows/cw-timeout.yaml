description: Nobody answers a waiting call in time, without a message and after one.
only: [cscf, as, mrs, ims-phones, other-phone]
set:
  subscribers.+12025550112.waiting: busy
  subscribers.+12025550112.tone: ""
  nodes.as.waiting: {t_as_cw: 2s}
  subscribers.+12025550113: {number: "+12025550113", domain: ims}
  nodes.other-phone:
    kind: ims-phones
    proxy: 127.0.0.1:5060
    password: ringback
    media_ip: 127.0.0.1
    handsets: [{number: "+12025550113", camera: demo-audio-2}]
calls:
  - from: "+12025550113"
    to: "+12025550112"
    answer_after: 100ms
    talk: 1m
    during_talk:
      - after: 300ms
        call:
          from: "+12025550111"
          to: "+12025550112"
          callee: lets-it-ring
          afterwards:
            - {on: outer, hang_up: caller}
          expect:
            messages:
              - as -> cscf 180 with Alert-Info=urn:alert:service:call-waiting
              - as -> cscf CANCEL with Reason=SIP;cause=408
              - as -> cscf 480 with Reason=Q.850;cause=19
            answered: false
            never: [as -> mrs INVITE]
            caller: {hears: [], local_ringback: true, status: 480, cause: 19}
            record: {cause: 19}
  - from: "+12025550113"
    to: "+12025550112"
    answer_after: 100ms
    talk: 1m
    during_talk:
      - after: 300ms
        call:
          from: "+12025550111"
          to: "+12025550112"
          callee: lets-it-ring
          during:
            - {after: 300ms, callee_presses: "4"}
          afterwards:
            - {on: outer, hang_up: caller}
          expect:
            messages:
              - as -> mrs INFO say~call-back
              - mrs -> as INFO response
              - as -> cscf CANCEL with Reason=SIP;cause=408
              - as -> cscf 480 with Reason=Q.850;cause=19
            answered: false
            caller: {hears: [call-back], max_missing: 0, status: 480, cause: 19}
