description: Behind a home gateway, R6 sends keys to the waiting call and R7 to the active one again. R1 ends that call and answers; R2 holds it.
only: [cscf, as, mrs, ims-phones, other-phone]
set:
  subscribers.+12025550112.waiting: busy
  subscribers.+12025550112.tone: ""
  nodes.ims-phones.handsets.1.home_gateway: true
  subscribers.+12025550113: {number: "+12025550113", domain: ims}
  nodes.other-phone:
    kind: ims-phones
    proxy: 127.0.0.1:5060
    password: ringback
    media_ip: 127.0.0.1
    handsets: [{number: "+12025550113", camera: demo-audio-2}]
variants:
  - name: R1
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
                - {after: 300ms, callee_presses: 1R63}
                - {after: 1s, callee_presses: R74}
                - {after: 2s, callee_presses: R1}
              expect:
                messages:
                  - cscf -> as INFO key 3
                  - as -> mrs INFO say~two-minutes
                  - cscf -> other-phone BYE
                never: [as -> mrs INFO say~meeting, as -> mrs INFO say~call-back]
                caller: {hears: [two-minutes, person-2], keys: "", status: 200}
                callee: {hears: [person-1]}
        expect:
          caller: {keys: "14"}
  - name: R2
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
                - {after: 300ms, callee_presses: 1R63}
                - {after: 1s, callee_presses: R74}
                - {after: 2s, callee_presses: R2}
              afterwards:
                - {on: outer, hang_up: caller}
              expect:
                messages:
                  - cscf -> as INFO key 3
                  - as -> mrs INFO say~two-minutes
                  - cscf -> other-phone INVITE sdp with body=a=sendonly
                never: [as -> mrs INFO say~meeting, as -> mrs INFO say~call-back]
                caller: {hears: [two-minutes, person-2], keys: "", status: 200}
                callee: {hears: [person-1]}
        expect:
          caller: {keys: "14"}
