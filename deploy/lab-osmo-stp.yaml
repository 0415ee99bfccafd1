# The default lab with OsmoSTP in place of our STP. It needs kernel SCTP.
#
#   osmo-stp -c deploy/osmo-stp.cfg
#   ringback up -c deploy/lab-osmo-stp.yaml
#
# docs/osmostp.md has the whole recipe.

region: US # the country of numbers written without a plus

http:
  listen: 127.0.0.1:8080 # /metrics, /healthz, /readyz, /api/v1
  max_upload_mb: 100 # a tone's files, or a subscriber list
  rate: 100 # requests a second for each token, in bursts of 1000

log:
  level: info # debug, info, warn or error
  format: text # or json

store:
  keep_records: 30d

subscribers:
  - number: "+12025550101"
    imsi: "001010000000101"
  - number: "+12025550102"
    imsi: "001010000000102"
    tone: demo-video
  - number: "+12025550103" # its phone is 2G
    imsi: "001010000000103"
    tone: demo-audio
  - number: "+12025550104"
    imsi: "001010000000104"
  - number: "+12025550111"
    domain: ims
  - number: "+12025550112"
    domain: ims
    tone: demo-video

nodes:
  hlr:
    kind: hlr
    point_code: 10
    global_title: "+19995550010"
    global_titles: # OsmoSTP routes by point code alone, so each node translates
      - {prefix: "+19995550020", point_code: 20}
      - {prefix: "+19995550030", point_code: 30}
    m3ua: {stp: 127.0.0.1:2905, transport: sctp, register: true, routing_context: 10}

  msc-a:
    kind: msc
    point_code: 20
    global_title: "+19995550020"
    global_titles:
      - {prefix: "+", point_code: 10}
    m3ua: {stp: 127.0.0.1:2905, transport: sctp, register: true, routing_context: 20}
    rncs:
      - {name: rnc-a, point_code: 21}
    vlr: {hlr: "+19995550010", first_msrn: "+19995552000", msrns: 1000}
    h248:
      listen: 127.0.0.1:2944
      gateways:
        - {name: mgw-a, address: 127.0.0.1:2946}
    trunks:
      - {name: ab, point_code: 30, first_cic: 1, count: 30}
    routes: # by roaming number
      - {prefix: "+19995553", trunk: ab}
    tones: {listen: 127.0.0.1:5082, server: 127.0.0.1:5080} # SIP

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
    global_titles:
      - {prefix: "+", point_code: 10}
    m3ua: {stp: 127.0.0.1:2905, transport: sctp, register: true, routing_context: 30}
    rncs:
      - {name: rnc-b, point_code: 31}
    bscs:
      - {name: bsc-b, point_code: 32}
    vlr: {hlr: "+19995550010", first_msrn: "+19995553000", msrns: 1000}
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

  mrs:
    kind: mrs
    listen: 127.0.0.1:5080
    rtp_ports: 14000-15999
    pool: [demo-audio, demo-audio-2]

  phones: # the simulated RNCs and BSCs, and the handsets behind them
    kind: phones
    media_ip: 127.0.0.1
    rtp_ports: 16000-17999
    rncs:
      - name: rnc-a
        point_code: 21
        m3ua: {stp: 127.0.0.1:2905, transport: sctp, register: true, routing_context: 21}
        msc_point_code: 20
        rnc_id: 1
        plmn: 001-01
        lac: 1
      - name: rnc-b
        point_code: 31
        m3ua: {stp: 127.0.0.1:2905, transport: sctp, register: true, routing_context: 31}
        msc_point_code: 30
        rnc_id: 2
        plmn: 001-01
        lac: 2
    bscs:
      - name: bsc-b
        point_code: 32
        m3ua: {stp: 127.0.0.1:2905, transport: sctp, register: true, routing_context: 32}
        msc_point_code: 30
        plmn: 001-01
        lac: 3
    handsets: # video: [h263, mpeg4] is the default, in order of preference
      - {number: "+12025550101", imsi: "001010000000101", rnc: rnc-a, camera: person-1}
      - {number: "+12025550102", imsi: "001010000000102", rnc: rnc-b, camera: person-2}
      - {number: "+12025550103", imsi: "001010000000103", bsc: bsc-b, camera: person-2}
      - {number: "+12025550104", imsi: "001010000000104", rnc: rnc-b, camera: person-2}
