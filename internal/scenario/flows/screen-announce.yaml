description: The caller hears the subscriber's own recording. Meanwhile the subscriber takes another call.
needs: [amr]
set:
  subscribers.+12025550102.screening: true
calls:
  - from: "+12025550111"
    to: "+12025550102"
    callee: lets-it-ring
    before:
      - record: {name: mine, sound: demo-audio-2}
    during:
      - {after: 1200ms, decide: {action: announce, announcement: $mine}}
      - after: 1700ms
        call:
          from: "+12025550101"
          to: "+12025550102"
          answer_after: 100ms
          talk: 2s
          expect:
            answered: true
            callee: {hears: [person-1]}
    afterwards:
      - callee_client: {get: history, has: {items: [{actions: [answer]}, {actions: [announce], announcement: $mine}]}}
    expect:
      messages:
        - as -> cscf CANCEL
        - as -> mrs INFO play
        - msc-b -> mgcf ANM
        - as -> cscf 486
      caller: {hears: [demo-video, demo-audio-2], status: 486}
