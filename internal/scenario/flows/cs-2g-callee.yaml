description: A 3G video caller sees the tone of a 2G callee. The callee's MSC then ends H.324, and the two have speech.

set:
  subscribers.+12025550103.tone: demo-video

calls:
  - from: "+12025550101"
    to: "+12025550103"
    video: true
    answer_after: 2500ms
    talk: 3s
    expect:
      messages:
        - msc-a -> msc-b IAM video
        - msc-b -> bsc-b Paging
        - msc-b -> bsc-b SETUP
        - msc-b -> msc-a ACM
        - msc-a -> rnc-a openLogicalChannel h263
        - msc-a -> mrs ACK
        - bsc-b -> msc-b CONNECT
        - msc-b -> mgw-b Modify Add H223
        - msc-b -> msc-a ANM
        - msc-a -> mrs BYE
        - msc-a -> rnc-a closeLogicalChannel
      never:
        - msc-b -> bsc-b SETUP video
      answered: true
      caller: {hears: [demo-video, person-2], sees: [demo-video], converted: [], cause: 16}
      callee: {hears: [person-1], sees: [], converted: [], cause: 16}
      record: {tone: demo-video, cause: 16}
