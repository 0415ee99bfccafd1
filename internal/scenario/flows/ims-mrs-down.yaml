description: The media server is silent, or ends the tone early. The caller's phone rings for itself, and the call completes.

variants:
  - name: silent
    set:
      nodes.stopped: {kind: mrs, listen: 127.0.0.1:5098}
      nodes.as.mrs.servers: [127.0.0.1:5098]
    only: [cscf, as, mrs, ims-phones]
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        video: true
        answer_after: 1500ms
        talk: 1s
        expect:
          messages:
            - as -> stopped INVITE
            - as -> cscf 183 reliable sdp without body=g.3gpp.cat
            - as -> cscf 180
            - as -> cscf 200 INVITE
          answered: true
          caller: {hears: [person-2], sees: [person-2], local_ringback: true, cause: 16}
          callee: {hears: [person-1], sees: [person-1]}
          record: {tone: "", cause: 16}
  - name: ends the tone
    set:
      nodes.mrs.max_play: 1s
      nodes.as.model: forking
    only: [cscf, as, mrs, ims-phones]
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        answer_after: 2s
        talk: 1s
        expect:
          messages:
            - as -> mrs INFO demo-video
            - mrs -> as BYE
            - as -> cscf 199
            - as -> cscf 180
            - as -> cscf 200 INVITE
          answered: true
          caller: {hears: [demo-video, person-2], local_ringback: true, cause: 16}
