description: A callee that is switched off gives cause 20, and one that ignores paging gives cause 18.

set:
  nodes.phones.handsets.+12025550104.off: true
  nodes.msc-b.timers.t3113: 1s

calls:
  - from: "+12025550101"
    to: "+12025550104"
    video: true
    expect:
      messages:
        - hlr -> msc-a absentSubscriber
      never:
        - msc-a -> msc-b
      caller: {hears: [], cause: 20}

  - from: "+12025550101"
    to: "+12025550102"
    video: true
    callee: unreachable
    expect:
      messages:
        - msc-b -> rnc-b Paging
        - msc-b -> rnc-b Paging
        - msc-b -> msc-a REL cause 18
      never:
        - msc-a -> mrs
      caller: {hears: [], cause: 18}
