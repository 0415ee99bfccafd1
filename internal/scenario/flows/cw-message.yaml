description: A busy subscriber presses 3, so the second caller hears a message. It then ends the first call and answers.
only: [cscf, as, mrs, ims-phones, other-phone]
set:
  subscribers.+12025550112.waiting: busy
  subscribers.+12025550112.tone: ""
  subscribers.+12025550113: {number: "+12025550113", domain: ims}
  nodes.other-phone:
    kind: ims-phones
    proxy: 127.0.0.1:5060
    password: ringback
    media_ip: 127.0.0.1
    handsets: [{number: "+12025550113", camera: demo-audio-2}]
variants:
  - name: with-update
    set: {nodes.ims-phones.handsets.1.alerting: "180"}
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
              talk: 1s
              during:
                - {after: 300ms, callee_presses: "3"}
                - {after: 2s, on: outer, hang_up: callee}
                - {after: 2s, answer: callee}
              expect:
                messages:
                  - as -> cscf INVITE with body=communication-waiting-indication
                  - as -> cscf 180 with Alert-Info=urn:alert:service:call-waiting
                  - cscf -> as INFO key 3
                  - as -> mrs INVITE sdp
                  - as -> cscf 183
                  - as -> mrs INFO say~two-minutes
                  - as -> mrs BYE
                  - as -> cscf UPDATE sdp
                  - as -> cscf 200 INVITE
                never: [as -> cscf INFO]
                caller: {hears: [two-minutes, person-2], ringing: {hears: [two-minutes]}, unclipped: [two-minutes], status: 200}
                callee: {hears: [person-1]}
        expect:
          caller: {hears: [person-2], cause: 16}
  - name: plain-caller
    set: {nodes.ims-phones.handsets.0.without: [100rel, update, p-early-media, "199"]}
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
              talk: 1s
              during:
                - {after: 300ms, callee_presses: "3"}
                - {after: 2s, on: outer, hang_up: callee}
                - {after: 2s, answer: callee}
              expect:
                messages: [cscf -> as INFO key 3, as -> cscf 183 sdp, as -> mrs BYE, as -> cscf 200 INVITE]
                never: [as -> cscf UPDATE]
                caller: {hears: [two-minutes, person-2], status: 200}
