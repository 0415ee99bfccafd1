description: An IMS caller hears a CS callee's tone as early media, then the callee. Causes map both ways.
needs: [amr]

set:
  subscribers.+12025550102.tone: demo-audio
  subscribers.+12025550105: {imsi: "001010000000105"} # has no phone
  subscribers.+12025550113: {domain: ims} # nor has this one

only: [stp, hlr, mrs, msc-a, mgw-a, msc-b, mgw-b, phones, mgcf, mgw-i, cscf, as, ims-phones]

calls:
  - from: "+12025550111"
    to: "+12025550102"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - cscf -> mgcf INVITE
        - mgcf -> hlr sendRoutingInfo
        - mgcf -> msc-b IAM
        - msc-b -> mgcf ACM
        - mgcf -> cscf 180 INVITE with P-Early-Media=sendonly
        - mgcf -> mrs INVITE
        - msc-b -> mgcf ANM
        - mgcf -> cscf 200 INVITE
      answered: true
      caller: {hears: [demo-audio, person-2], status: 200, local_ringback: false}
      callee: {hears: [person-1]}
      record: {tone: demo-audio}

  - from: "+12025550111"
    to: "+12025550105"
    expect:
      messages:
        - mgcf -> hlr sendRoutingInfo
        - mgcf -> cscf 480 INVITE with Reason=cause=20
      answered: false
      caller: {status: 480, cause: 20}

  - from: "+12025550111"
    to: "+12025550199"
    expect:
      messages:
        - mgcf -> cscf 404 INVITE with Reason=cause=1
      answered: false
      caller: {status: 404, cause: 1}

  - from: "+12025550101"
    to: "+12025550113"
    expect:
      messages:
        - mgcf -> cscf INVITE
        - cscf -> mgcf 480 INVITE
        - mgcf -> msc-a REL
      answered: false
      caller: {cause: 20}
