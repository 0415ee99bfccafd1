description: A caller with no extension of SIP still hears the tone, and then the callee. The AS picks the model by itself.

set:
  nodes.ims-phones.handsets.+12025550111.without: [100rel, update, early-session, p-early-media, "199", timer]
  nodes.ims-phones.handsets.+12025550111.audio: [pcmu]

only: [cscf, as, mrs, ims-phones]

calls:
  - from: "+12025550111"
    to: "+12025550112"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - cscf -> as INVITE without Supported=100rel Allow=UPDATE
        - as -> mrs INVITE sdp
        - as -> cscf 180
        - as -> cscf 183 sdp with body=g.3gpp.cat without RSeq
        - as -> mrs INFO demo-video
        - as -> mrs BYE
        - as -> cscf 200 INVITE sdp without body=g.3gpp.cat
      never: [as -> cscf UPDATE, ims-phones -> cscf PRACK]
      answered: true
      caller: {hears: [demo-video, person-2], local_ringback: false, cause: 16}
      callee: {hears: [person-1]}
      record: {tone: demo-video, cause: 16}
