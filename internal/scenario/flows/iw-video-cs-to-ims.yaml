description: A 3G-324M caller sees an IMS callee's video tone, then the callee. The MGCF ends H.245, and its gateway H.223.

only: [stp, hlr, mrs, msc-a, mgw-a, msc-b, mgw-b, phones, mgcf, mgw-i, cscf, as, ims-phones]

variants:
  - name: forking
    set: {nodes.as.model: forking}
  - name: gateway-with-preconditions
    set:
      nodes.as.model: gateway
      nodes.mgcf.sip.preconditions: true
      nodes.ims-phones.handsets.+12025550112.preconditions: true

calls:
  - from: "+12025550101"
    to: "+12025550112"
    video: true
    answer_after: 3s
    talk: 2s
    expect:
      messages:
        - msc-a -> mgcf IAM
        - mgcf -> cscf INVITE sdp audio video
        - mgcf -> msc-a ACM
        - cscf -> mgcf 200 INVITE
        - mgcf -> msc-a ANM
      never: [msc-a -> mrs, mgcf -> mrs]
      answered: true
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], cause: 16}
      callee: {hears: [person-1], sees: [person-1]}
