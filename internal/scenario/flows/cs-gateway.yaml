description: A call comes from another network. The gateway MSC asks the HLR, sends the call on, and plays the tone in band on the circuit.
needs: [amr]

set:
  # msc-a is the gateway MSC for the subscribers' numbers.
  nodes.msc-a.trunks.ax: {point_code: 40, first_cic: 1, count: 2}
  nodes.msc-a.analysis: [{prefix: "+1202555", digits: 11, to: hlr}]
  nodes.mgw-a.circuits.ax: {first_cic: 1, count: 2, local: 127.0.0.1:18200, remote: 127.0.0.1:18300}

  # msc-x stands for the other network. It knows only that those numbers lie
  # down its trunk, and leaves tones to the far end.
  nodes.msc-x:
    kind: msc
    point_code: 40
    global_title: "+19995550040"
    stp_point_code: 1
    m3ua: {stp: 127.0.0.1:2905, routing_context: 40}
    rncs: [{name: rnc-x, point_code: 41}]
    vlr: {hlr: "+19995550010", first_msrn: "+19995554000", msrns: 10}
    h248: {listen: 127.0.0.1:2974, gateways: [{name: mgw-x, address: 127.0.0.1:2976}]}
    trunks: [{name: ax, point_code: 20, first_cic: 1, count: 2}]
    analysis: [{prefix: "+1202555", to: route}]
    routes: [{prefix: "+1202555", trunk: ax}]
    tones: {control: terminating}
  nodes.mgw-x:
    kind: mgw
    listen: 127.0.0.1:2976
    controller: 127.0.0.1:2974
    circuits: [{group: ax, first_cic: 1, count: 2, local: 127.0.0.1:18300, remote: 127.0.0.1:18200}]
  nodes.stp.servers.msc-x: {point_code: 40, routing_context: 40}
  nodes.stp.servers.rnc-x: {point_code: 41, routing_context: 41}
  nodes.stp.global_titles.+19995550040: {point_code: 40}
  nodes.phones.rncs.rnc-x:
    {point_code: 41, m3ua: {stp: 127.0.0.1:2905, routing_context: 41}, msc_point_code: 40, rnc_id: 4, plmn: 001-01, lac: 4}
  nodes.phones.handsets.+12025550101.rnc: rnc-x

calls:
  - from: "+12025550101"
    to: "+12025550103"
    answer_after: 2s
    talk: 2s
    expect:
      messages:
        - msc-x -> msc-a IAM +12025550103
        - msc-a -> hlr sendRoutingInfo +12025550103
        - hlr -> msc-a sendRoutingInfo result ss
        - msc-a -> msc-b IAM
        - msc-b -> msc-a ACM
        - msc-a -> msc-x ACM in-band
        - msc-a -> mrs INVITE
        - msc-a -> mrs ACK
        - msc-b -> msc-a ANM
        - msc-a -> mrs BYE
        - msc-a -> msc-x ANM
        - msc-x -> msc-a REL cause 16
        - msc-a -> msc-b REL cause 16
      never:
        - msc-x -> hlr sendRoutingInfo
      caller: {local_ringback: false, hears: [demo-audio, person-2], cause: 16}
      callee: {hears: [person-1], cause: 16}

  - from: "+12025550101"
    to: "+12025550102"
    video: true
    answer_after: 2500ms
    talk: 2s
    expect:
      messages:
        - msc-x -> msc-a IAM +12025550102 video
        - msc-a -> msc-b IAM video
        - msc-a -> msc-x ACM in-band
        - msc-x -> rnc-x CONNECT
        - rnc-x -> msc-a terminalCapabilitySet
        - msc-a -> mrs INVITE
        - msc-a -> msc-x ANM
      caller: {hears: [demo-video, person-2], sees: [demo-video, person-2], cause: 16}
      callee: {hears: [person-1], sees: [person-1], cause: 16}

  - from: "+12025550101"
    to: "+12025550199"
    expect:
      messages:
        - msc-a -> hlr sendRoutingInfo
        - msc-a -> msc-x REL cause 1
      caller: {cause: 1}
