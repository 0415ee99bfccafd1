description: One key picks the message and a second the number of rings. Then a sequence of two keys picks another message.
only: [cscf, as, mrs, ims-phones, other-phone]
set:
  subscribers.+12025550112.waiting: busy
  subscribers.+12025550112.tone: ""
  subscribers.+12025550112.waiting_keys:
    - {key: "7", message: call-back, then: count}
    - {key: "*1", message: meeting}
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
          answer_after: 5500ms
          talk: 1s
          during:
            - {after: 300ms, callee_presses: "74"}
            - {after: 4400ms, callee_presses: "*1"}
          afterwards:
            - {on: outer, hang_up: caller}
          expect:
            messages:
              - cscf -> as INFO key 7
              - cscf -> as INFO key 4
              - as -> mrs INFO say~call-back
              - as -> mrs INFO repeat=4 say~ringback
              - cscf -> as INFO key 1
              - as -> mrs INFO say~meeting
            caller: {hears: [call-back, ringback, meeting, person-2], status: 200}
