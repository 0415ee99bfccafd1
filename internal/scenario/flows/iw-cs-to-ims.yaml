description: A CS speech caller hears an IMS callee's tone through the MGCF, then the callee. The gateways convert between AMR and G.711.
needs: [amr]

only: [stp, hlr, mrs, msc-a, mgw-a, msc-b, mgw-b, phones, mgcf, mgw-i, cscf, as, ims-phones]

calls:
  - from: "+12025550101"
    to: "+12025550112"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - msc-a -> mgcf IAM
        - mgcf -> cscf INVITE sdp audio with P-Asserted-Identity=+12025550101 P-Early-Media=supported
        - cscf -> ims-phones INVITE
        - mgcf -> msc-a ACM
        - cscf -> mgcf 200 INVITE
        - mgcf -> msc-a ANM
      never: [msc-a -> mrs, mgcf -> mrs]
      answered: true
      caller: {hears: [demo-video, person-2], cause: 16}
      callee: {hears: [person-1], audio_codec: amr}

  # With no tone, the MGCF's gateway plays ring-back.
  - from: "+12025550104"
    to: "+12025550111"
    answer_after: 1500ms
    talk: 1s
    expect:
      messages:
        - msc-b -> mgcf IAM
        - cscf -> mgcf 180 INVITE
        - mgcf -> msc-b ACM
        - mgcf -> mgw-i Modify cg/rt
        - mgcf -> msc-b ANM
      answered: true
      caller: {hears: [ringback, person-1], cause: 16}
      callee: {hears: [person-2]}
