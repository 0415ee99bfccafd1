description: The HLR does not know the number, and the caller gets cause 1.

calls:
  - from: "+12025550101"
    to: "+12025550199"
    video: true
    expect:
      messages:
        - msc-a -> hlr sendRoutingInfo +12025550199
        - hlr -> msc-a unknownSubscriber
        - msc-a -> rnc-a DISCONNECT cause 1
      never:
        - msc-a -> msc-b
        - msc-a -> mgw-a
        - msc-a -> mrs
      answered: false
      caller: {hears: [], sees: [], cause: 1}
