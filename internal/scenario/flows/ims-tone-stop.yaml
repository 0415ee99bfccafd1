description: The caller stops the tone with a key, and hears ordinary ring-back until the answer.

only: [cscf, as, mrs, ims-phones]
set:
  subscribers.+12025550112.tone: demo-audio

variants:
  - name: RFC 4733
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        during: [{after: 1s, caller_presses: "1"}]
        answer_after: 2500ms
        talk: 1s
        expect:
          messages:
            - as -> mrs INFO demo-audio
            - mrs -> as INFO response
            - as -> mrs BYE
            - ims-phones -> cscf 200 INVITE
          caller: {hears: [demo-audio, person-2], local_ringback: true}
          callee: {hears: [person-1]}

  - name: INFO
    set:
      nodes.ims-phones.handsets.+12025550111.dtmf: info
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        during: [{after: 1s, caller_presses: "1"}]
        answer_after: 2500ms
        talk: 1s
        expect:
          messages:
            - cscf -> as INFO key 1
            - as -> mrs BYE
            - ims-phones -> cscf 200 INVITE
          never:
            - as -> cscf INFO
          caller: {hears: [demo-audio, person-2], local_ringback: true}
          callee: {hears: [person-1]}
