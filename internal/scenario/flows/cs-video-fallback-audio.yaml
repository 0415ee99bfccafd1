description: A caller that shares no video codec with the tone hears the callee's audio tone, or else one from the pool.

set:
  tones.h263-only: {builtin: demo-video, video: [h263]}
  nodes.phones.handsets.+12025550101.video: [mpeg4]
  subscribers.+12025550102.tone: h263-only
  subscribers.+12025550102.audio_tone: demo-video-2 # only its sound is used
  subscribers.+12025550104.tone: h263-only

calls:
  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 3s
    talk: 2s
    expect:
      messages:
        - msc-a -> rnc-a openLogicalChannel mpeg4
        - msc-a -> mrs INVITE
        - msc-a -> mrs ACK
        - msc-b -> msc-a ANM
        - msc-a -> mrs BYE
      caller:
        hears: [demo-video-2, person-2]
        sees: [person-2]
        video_codec: mpeg4
        capability_sets: 1
      callee: {hears: [person-1], sees: [person-1], video_codec: mpeg4}

  # This callee has no audio tone.
  - from: "+12025550101"
    to: "+12025550104"
    video: true
    answer_after: 3s
    talk: 2s
    expect:
      caller:
        hears: [demo-audio or demo-audio-2, person-2]
        sees: [person-2]
