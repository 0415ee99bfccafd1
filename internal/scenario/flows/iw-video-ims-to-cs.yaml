description: An IMS video caller sees a CS callee's video tone, then the callee, whether the MGCF or the callee's MSC plays it.

only: [stp, hlr, mrs, msc-a, mgw-a, msc-b, mgw-b, phones, mgcf, mgw-i, cscf, as, ims-phones]

variants:
  - name: mgcf
  - name: callee-msc
    set:
      nodes.mgcf.tones.control: terminating
      nodes.msc-b.tones.control: terminating

calls:
  - from: "+12025550111"
    to: "+12025550102"
    video: true
    answer_after: 2500ms
    talk: 2500ms
    expect:
      messages:
        - cscf -> mgcf INVITE sdp audio video
        - mgcf -> msc-b IAM
        - msc-b -> mgcf ACM
        - mgcf -> cscf 180 INVITE
        - msc-b -> mgcf ANM
        - mgcf -> cscf 200 INVITE
      answered: true
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], status: 200}
      callee: {hears: [person-1], sees: [person-1]}
      record: {tone: demo-video}
