description: An IMS phone has only H.264 and G.711. The MGCF's gateway converts pictures and sound both ways for a 3G-324M callee.
needs: [amr, ffmpeg]

set:
  nodes.ims-phones.handsets.+12025550111.audio: [pcmu]
  nodes.ims-phones.handsets.+12025550111.video: [h264]

only: [stp, hlr, mrs, msc-a, mgw-a, msc-b, mgw-b, phones, mgcf, mgw-i, cscf, as, ims-phones]

calls:
  - from: "+12025550111"
    to: "+12025550102"
    video: true
    answer_after: 1500ms
    talk: 4s
    expect:
      messages:
        - mgcf -> msc-b IAM
        - mgcf -> cscf 180 INVITE with body=H264
        - mgcf -> cscf 200 INVITE
      answered: true
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], video_codec: h264}
      callee: {hears: [person-1], sees: [person-1], video_codec: h263}
