description: The caller copies the tone to its own account with a key, and the tone plays on.

only: [cscf, as, mrs, ims-phones]
set:
  subscribers.+12025550112.tone: demo-audio
  subscribers.+12025550111: {domain: ims}

variants:
  - name: RFC 4733
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        during: [{after: 1s, caller_presses: "2"}]
        answer_after: 2s
        talk: 1s
        expect:
          messages:
            - as -> mrs INFO demo-audio
            - mrs -> as INFO response
            - cscf -> as 200 INVITE
            - as -> mrs BYE
          caller: {hears: [demo-audio, person-2], local_ringback: false}
          callee: {hears: [person-1]}
          subscribers: {"+12025550111": {tone: demo-audio}}

  - name: INFO
    set:
      nodes.ims-phones.handsets.+12025550111.dtmf: info
    calls:
      - from: "+12025550111"
        to: "+12025550112"
        during: [{after: 1s, caller_presses: "2"}]
        answer_after: 2s
        talk: 1s
        expect:
          messages:
            - cscf -> as INFO key 2
            - cscf -> as 200 INVITE
            - as -> mrs BYE
          never:
            - as -> cscf INFO
          caller: {hears: [demo-audio, person-2], local_ringback: false}
          callee: {hears: [person-1]}
          subscribers: {"+12025550111": {tone: demo-audio}}
