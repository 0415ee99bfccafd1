description: The subscriber is busy with a call of its own. Its message interrupts the ring-back tone; it holds the first call and answers.
only: [cscf, as, mrs, ims-phones, other-phone]
set:
  subscribers.+12025550112.waiting: busy
  subscribers.+12025550113: {number: "+12025550113", domain: ims}
  nodes.other-phone:
    kind: ims-phones
    proxy: 127.0.0.1:5060
    password: ringback
    media_ip: 127.0.0.1
    handsets: [{number: "+12025550113", camera: demo-audio-2}]
calls:
  - from: "+12025550112"
    to: "+12025550113"
    answer_after: 100ms
    talk: 1m
    during_talk:
      - after: 300ms
        call:
          from: "+12025550111"
          to: "+12025550112"
          callee: lets-it-ring
          talk: 1s
          during:
            - {after: 1s, callee_presses: "1"}
            - {after: 2500ms, on: outer, hold: caller}
            - {after: 2700ms, answer: callee}
          afterwards:
            - {on: outer, hang_up: caller}
          expect:
            messages:
              - as -> cscf INVITE with body=communication-waiting-indication
              - as -> mrs INFO demo-video
              - cscf -> as INFO key 1
              - as -> mrs INFO say~meeting
              - cscf -> other-phone INVITE sdp with body=a=sendonly
              - as -> mrs BYE
              - as -> cscf 200 INVITE
            never: [cscf -> other-phone BYE]
            caller: {hears: [demo-video, meeting, person-2], status: 200}
            callee: {hears: [person-1]}
