description: Caller and callee are on one MSC, so the call needs no circuit.

set:
  nodes.phones.handsets.+12025550104.camera: person-1

calls:
  - from: "+12025550104"
    to: "+12025550102"
    video: true
    answer_after: 3s
    talk: 2s
    expect:
      messages:
        - msc-b -> hlr sendRoutingInfo
        - hlr -> msc-b provideRoamingNumber
        - msc-b -> mrs INVITE
        - msc-b -> mrs BYE
      never:
        - msc-b -> msc-a
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], cause: 16}
      callee: {hears: [person-1], sees: [person-1], cause: 16}
