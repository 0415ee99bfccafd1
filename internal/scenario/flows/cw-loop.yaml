description: Keys for a message in a loop, for a ring before the message, and for rings until the answer.
only: [cscf, as, mrs, ims-phones, other-phone]
set:
  subscribers.+12025550112.waiting: busy
  subscribers.+12025550112.tone: ""
  subscribers.+12025550112.waiting_keys:
    - {key: "1", message: meeting, then: loop}
    - {key: "2", message: call-back, rings_before: 1}
    - {key: "3", message: two-minutes, then: ring}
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
          answer_after: 13500ms
          talk: 1s
          during:
            - {after: 300ms, callee_presses: "2"}
            - {after: 6300ms, callee_presses: "1"}
            - {after: 9900ms, callee_presses: "3"}
          afterwards:
            - {on: outer, hang_up: caller}
          expect:
            messages:
              - as -> mrs INFO say~ringback
              - as -> mrs INFO say~call-back
              - as -> mrs INFO say~meeting with body=infinite
              - as -> mrs INFO say~two-minutes
              - as -> mrs INFO say~ringback with body=infinite
              - as -> cscf 200 INVITE
            caller: {hears: [ringback, call-back, meeting, two-minutes, ringback, person-2], status: 200}
