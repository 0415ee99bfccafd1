description: Set to act on every call, the service plays a message though the subscriber is idle, also from and to CS.
set:
  subscribers.+12025550112.waiting: any
  subscribers.+12025550112.tone: ""
  subscribers.+12025550104.waiting: any
  subscribers.+12025550104.screening: true
calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 2s
    talk: 1s
    during:
      - {after: 300ms, callee_presses: "2"}
    expect:
      messages: [cscf -> as INFO key 2, as -> cscf UPDATE sdp, as -> mrs INFO say~hold-music, as -> mrs BYE, as -> cscf 200 INVITE]
      never: [as -> cscf INVITE with body=communication-waiting-indication]
      caller: {hears: [hold-music, person-2], status: 200}
  - from: "+12025550101"
    to: "+12025550112"
    answer_after: 2500ms
    talk: 1s
    during:
      - {after: 300ms, callee_presses: "1"}
    expect:
      messages: [cscf -> as INFO key 1, as -> mrs INFO say~meeting, as -> mrs BYE, mgcf -> msc-a ANM]
      caller: {hears: [maybe ringback, meeting, person-2], cause: 16}
  - from: "+12025550111"
    to: "+12025550104"
    answer_after: 2500ms
    talk: 1s
    during:
      - {after: 1s, decide: {action: waiting, key: "3"}}
    expect:
      messages: [as -> mrs INFO say~two-minutes, msc-b -> mgcf ANM, as -> mrs BYE]
      caller: {ringing: {hears: [ringback, two-minutes]}, status: 200}
