description: The choice comes over HTTP, as a key and as a recording of the subscriber's own, and then by name in INFO.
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
          answer_after: 4s
          talk: 1s
          before:
            - record: {name: mine, sound: demo-audio}
          during:
            - {after: 200ms, callee_client: {get: calls, has: {calls: [{state: ringing, waiting: true, busy: true}]}}}
            - {after: 300ms, decide: {action: waiting, key: "4"}}
            - {after: 1500ms, decide: {action: waiting, message: $mine}}
            - {after: 2700ms, choose: meeting}
          afterwards:
            - {on: outer, hang_up: caller}
            - callee_client: {get: history, has: {items: [{actions: [waiting, answer], waiting: meeting}]}}
          expect:
            messages:
              - as -> cscf UPDATE sdp
              - as -> mrs INFO say~call-back
              - as -> mrs INFO with body=own~12025550112
              - cscf -> as INFO with body=Message=meeting
              - as -> mrs INFO say~meeting
              - as -> cscf 200 INVITE
            caller: {hears: [call-back, demo-audio, meeting, person-2], status: 200}
