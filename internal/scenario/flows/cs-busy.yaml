description: The callee is in another call. The second caller gets no tone and cause 17, and the first call goes on.

set:
  subscribers.+12025550105: {imsi: "001010000000105"}
  nodes.phones.handsets.+12025550105: {imsi: "001010000000105", rnc: rnc-a, camera: person-1}

calls:
  - from: "+12025550104"
    to: "+12025550102"
    video: true
    answer_after: 2s
    talk: 4s
    during:
      - after: 3s
        call:
          from: "+12025550105"
          to: "+12025550102"
          video: true
          expect:
            messages:
              - rnc-a -> msc-a SETUP +12025550102
              - hlr -> msc-a sendRoutingInfo result ss
              - msc-a -> msc-b IAM
              - msc-b -> msc-a REL cause 17
              - msc-a -> rnc-a DISCONNECT cause 17
            never:
              - msc-b -> msc-a ACM
              - msc-a -> mrs
              - msc-a -> rnc-a CONNECT
            answered: false
            caller: {hears: [], sees: [], cause: 17}
            record: {tone: "", cause: 17}
    expect:
      answered: true
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], cause: 16}
      callee: {hears: [person-2], sees: [person-2], cause: 16}
      record: {tone: demo-video, cause: 16}
