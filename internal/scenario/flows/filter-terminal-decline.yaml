description: The phone declines the tone's offer, wholly or for video, or accepts it and does not play it.

only: [cscf, as, mrs, ims-phones]
set:
  subscribers.+12025550112.tone: demo-video
  nodes.ims-phones.handsets.+12025550111.rules: [{choice: filter}]
  nodes.ims-phones.handsets.+12025550111.mark: none

variants:
  - name: decline
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - cscf -> ims-phones 183 early-session
            - ims-phones -> cscf PRACK early-session audio-off video-off
            - as -> mrs BYE
          never:
            - as -> mrs INFO
          caller: {hears: [person-2], sees: [person-2], local_ringback: true}
          callee: {hears: [person-1]}
          record: {tone: ""}

  - name: decline video
    set:
      nodes.ims-phones.handsets.+12025550111.filter: decline-video
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - ims-phones -> cscf PRACK early-session video-off
            - as -> mrs INFO demo-video
          caller: {hears: [demo-video, person-2], sees: [person-2]}
          callee: {hears: [person-1]}

  - name: mute
    set:
      nodes.ims-phones.handsets.+12025550111.filter: mute
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - ims-phones -> cscf PRACK early-session
            - as -> mrs INFO demo-video
          caller: {hears: [person-2], sees: [person-2], local_ringback: true}
          callee: {hears: [person-1]}
