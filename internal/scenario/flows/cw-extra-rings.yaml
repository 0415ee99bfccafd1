description: Keys 5 and 6 add ten and twenty rings to the message, and the call waits for longer than the message and the timer together.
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
          answer_after: 9s
          talk: 1s
          during:
            - {after: 300ms, callee_presses: "5"}
            - {after: 5400ms, callee_presses: "6"}
          afterwards:
            - {on: outer, hang_up: caller}
          expect:
            messages:
              - cscf -> as INFO key 5
              - as -> mrs INFO say~two-minutes
              - as -> mrs INFO repeat=10 say~ringback
              - cscf -> as INFO key 6
              - as -> mrs INFO say~two-minutes
              - as -> mrs INFO repeat=20 say~ringback
              - as -> cscf 200 INVITE
            never: [as -> cscf CANCEL]
            caller: {hears: [two-minutes, ringback, two-minutes, ringback, person-2], status: 200}
