# Two AS and two MRS behind Kamailio's dispatcher, and two HLR in load share, all
# on one PostgreSQL. Every process reads this file, and runs its part of it:
#
#   export RINGBACK_STORE=postgres://ringback@db.example/ringback
#   kamailio -DD -E -f deploy/cluster/kamailio.cfg -w deploy/cluster -Y /tmp/kamailio
#   ringback up -c deploy/cluster/lab.yaml --only as-1
#
# The addresses are on loopback, so that it runs on one machine as it is.
# docs/cluster.md says what to change for several.

region: US

http:
  listen: 127.0.0.1:8080

prefixes: {voicemail: "+9903", dictation: "+9904"} # kamailio.cfg has them too

subscribers:
  - {number: "+12025550101", imsi: "001010000000101"}
  - {number: "+12025550102", imsi: "001010000000102", tone: demo-video}
  - {number: "+12025550111", domain: ims}
  - {number: "+12025550112", domain: ims, tone: demo-video, waiting: busy, screening: true}
  - {number: "+12025550113", domain: ims}

nodes:
  # The two HLR are one signalling point. The STP shares new dialogues between
  # them, and keeps each dialogue with its HLR.
  hlr-1:
    kind: hlr
    point_code: 10
    global_title: "+19995550010"
    stp_point_code: 1
    m3ua: {stp: 127.0.0.1:2905, routing_context: 10, traffic_mode: loadshare}
    mated: true
    map: {t_m: 3s} # below the MSCs'

  hlr-2:
    kind: hlr
    point_code: 10
    global_title: "+19995550010"
    stp_point_code: 1
    m3ua: {stp: 127.0.0.1:2905, routing_context: 10, traffic_mode: loadshare}
    mated: true
    map: {t_m: 3s}

  as-1:
    kind: as
    listen: 127.0.0.1:5071
    peers: [127.0.0.1:5060] # Kamailio
    mrs: {servers: [127.0.0.1:5080], answer_timeout: 2s} # time for Kamailio to try both MRS

  as-2:
    kind: as
    listen: 127.0.0.1:5072
    peers: [127.0.0.1:5060]
    mrs: {servers: [127.0.0.1:5080], answer_timeout: 2s}

  mrs-1:
    kind: mrs
    listen: 127.0.0.1:5091
    peers: [127.0.0.1] # the hosts of Kamailio, the AS and the MSCs
    rtp_ports: 14000-14999

  mrs-2:
    kind: mrs
    listen: 127.0.0.1:5092
    peers: [127.0.0.1]
    rtp_ports: 15000-15999

  stp:
    kind: stp
    listen: 127.0.0.1:2905
    point_code: 1
    t_beat: 3s # a machine that loses power closes no connection; this finds it in 6 s
    servers:
      - {name: hlr, point_code: 10, routing_context: 10, traffic_mode: loadshare}
      - {name: msc-a, point_code: 20, routing_context: 20}
      - {name: rnc-a, point_code: 21, routing_context: 21}
      - {name: msc-b, point_code: 30, routing_context: 30}
      - {name: rnc-b, point_code: 31, routing_context: 31}
      - {name: tools, point_code: 90, routing_context: 90} # for `ringback sri`
    global_titles:
      - {prefix: "+", point_code: 10}
      - {prefix: "+19995550020", point_code: 20}
      - {prefix: "+19995550030", point_code: 30}

  msc-a:
    kind: msc
    point_code: 20
    global_title: "+19995550020"
    stp_point_code: 1
    m3ua: {stp: 127.0.0.1:2905, routing_context: 20}
    rncs:
      - {name: rnc-a, point_code: 21}
    vlr: {hlr: "+19995550010", first_msrn: "+19995552000", msrns: 1000}
    map: {t_m: 4s} # a call whose HLR dies under it waits this long,
    hlr_attempts: 3 # and asks again
    h248:
      listen: 127.0.0.1:2944
      gateways:
        - {name: mgw-a, address: 127.0.0.1:2946}
    trunks:
      - {name: ab, point_code: 30, first_cic: 1, count: 30}
    routes: # by roaming number
      - {prefix: "+19995553", trunk: ab}
    tones: {listen: 127.0.0.1:5082, server: 127.0.0.1:5080} # the dispatcher

  mgw-a:
    kind: mgw
    listen: 127.0.0.1:2946
    controller: 127.0.0.1:2944
    rtp_ports: 10000-11999
    circuits: # each is RTP between two ports: first_cic on these, the next 2 higher
      - {group: ab, first_cic: 1, count: 30, local: 127.0.0.1:18000, remote: 127.0.0.1:18100}

  msc-b:
    kind: msc
    point_code: 30
    global_title: "+19995550030"
    stp_point_code: 1
    m3ua: {stp: 127.0.0.1:2905, routing_context: 30}
    rncs:
      - {name: rnc-b, point_code: 31}
    vlr: {hlr: "+19995550010", first_msrn: "+19995553000", msrns: 1000}
    map: {t_m: 4s}
    hlr_attempts: 3
    h248:
      listen: 127.0.0.1:2954
      gateways:
        - {name: mgw-b, address: 127.0.0.1:2956}
    trunks:
      - {name: ab, point_code: 20, first_cic: 1, count: 30}
    routes:
      - {prefix: "+19995552", trunk: ab}
    tones: {listen: 127.0.0.1:5084, server: 127.0.0.1:5080}

  mgw-b:
    kind: mgw
    listen: 127.0.0.1:2956
    controller: 127.0.0.1:2954
    rtp_ports: 12000-13999
    circuits:
      - {group: ab, first_cic: 1, count: 30, local: 127.0.0.1:18100, remote: 127.0.0.1:18000}

  phones: # the simulated RNCs, and the handsets behind them
    kind: phones
    media_ip: 127.0.0.1
    rtp_ports: 16000-17999
    rncs:
      - name: rnc-a
        point_code: 21
        m3ua: {stp: 127.0.0.1:2905, routing_context: 21}
        msc_point_code: 20
        rnc_id: 1
        plmn: 001-01
        lac: 1
      - name: rnc-b
        point_code: 31
        m3ua: {stp: 127.0.0.1:2905, routing_context: 31}
        msc_point_code: 30
        rnc_id: 2
        plmn: 001-01
        lac: 2
    handsets:
      - {number: "+12025550101", imsi: "001010000000101", rnc: rnc-a, camera: person-1}
      - {number: "+12025550102", imsi: "001010000000102", rnc: rnc-b, camera: person-2}

  ims-phones:
    kind: ims-phones
    proxy: 127.0.0.1:5060
    domain: ims.example
    password: ringback
    media_ip: 127.0.0.1
    rtp_ports: 6000-7999
    handsets:
      - {number: "+12025550111", camera: person-1}
      - {number: "+12025550112", camera: person-2}
      - {number: "+12025550113", camera: person-1}
