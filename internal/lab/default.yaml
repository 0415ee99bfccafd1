# The default lab of ringback: two MSC servers with their gateways, an HLR, a
# media server, an IMS core with its gateway to CS, and simulated phones: three
# 3G, one 2G and two IMS. All are on this machine.
#
#   ringback config > lab.yaml     # edit it, then
#   ringback up -c lab.yaml
#
# To put real equipment in a node's place, delete the node and give its peers
# the equipment's address. docs/lab-file.md leads to every key with its default.

region: US # the country of numbers written without a plus

http:
  listen: 127.0.0.1:8080 # /metrics, /healthz, /readyz, /api/v1
  # tls: {cert: lab.crt, key: lab.key}
  max_upload_mb: 100 # a tone's files, or a subscriber list
  rate: 100 # requests a second for each token, in bursts of 1000

log:
  level: info # debug, info, warn or error
  format: text # or json

# The console shows the last calls, message by message, from memory.
trace:
  enabled: true # it pauses by itself under load
  # numbers: ["+12025550102"] # only calls from or to these

drain: 30s # how long calls in progress may go on after SIGTERM

# Subscribers, tones and call records are kept in SQLite, in the data folder.
store:
  # url: postgres://ringback@db.example/ringback # for nodes on several machines
  keep_records: 30d

# Call screening steers a call by putting one of these before the subscriber's number.
prefixes:
  anchor: "+9901" # from CS into IMS
  breakout: "+9902" # and back
  voicemail: "+9903"
  dictation: "+9904"

# Tones and subscribers below are seeds: an entry is written to the store when it
# is new or has changed here. What commands and the API change is kept otherwise.

# The tones demo-video, demo-video-2, demo-audio and demo-audio-2 are built in.
# Add your own, from any file that ffmpeg reads:
# tones:
#   holiday: {file: holiday.mp4}

subscribers:
  - number: "+12025550101"
    imsi: "001010000000101"
  - number: "+12025550102"
    imsi: "001010000000102"
    tone: demo-video
    # audio_tone: demo-audio # for callers that cannot take the tone's pictures
    # rules: # the first match wins
    #   - {party: "+12025550104", tone: demo-video-2}
    #   - {days: [sat, sun], tones: [demo-video, demo-video-2], order: random}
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
  stp:
    kind: stp
    listen: 127.0.0.1:2905
    transport: auto # sctp, tcp, or auto: SCTP if the kernel has it
    point_code: 1
    servers:
      - {name: hlr, point_code: 10, routing_context: 10}
      - {name: msc-a, point_code: 20, routing_context: 20}
      - {name: rnc-a, point_code: 21, routing_context: 21}
      - {name: msc-b, point_code: 30, routing_context: 30}
      - {name: rnc-b, point_code: 31, routing_context: 31}
      - {name: bsc-b, point_code: 32, routing_context: 32}
      - {name: mgcf, point_code: 70, routing_context: 70}
      - {name: tools, point_code: 90, routing_context: 90} # for `ringback sri`
    global_titles: # the longest prefix wins
      - {prefix: "+", point_code: 10}
      - {prefix: "+19995550020", point_code: 20}
      - {prefix: "+19995550030", point_code: 30}
      - {prefix: "+19995550070", point_code: 70}

  hlr:
    kind: hlr
    point_code: 10
    global_title: "+19995550010"
    stp_point_code: 1 # where global titles go to be translated
    m3ua: {stp: 127.0.0.1:2905, routing_context: 10}
    ims_prefix: "+999" # before an IMS subscriber's number, it leads to the MGCF

  msc-a:
    kind: msc
    point_code: 20
    global_title: "+19995550020"
    stp_point_code: 1
    m3ua: {stp: 127.0.0.1:2905, routing_context: 20}
    rncs:
      - {name: rnc-a, point_code: 21}
    vlr: {hlr: "+19995550010", first_msrn: "+19995552000", msrns: 1000}
    h248:
      listen: 127.0.0.1:2944
      gateways:
        - {name: mgw-a, address: 127.0.0.1:2946}
    trunks:
      - {name: ab, point_code: 30, first_cic: 1, count: 30}
      - {name: ai, point_code: 70, first_cic: 1, count: 8}
    routes: # by roaming number
      - {prefix: "+19995553", trunk: ab}
      - {prefix: "+999", trunk: ai, strip: 3, prepend: "+"}
      - {prefix: "+9901", trunk: ai} # prefixes.anchor
    tones: {listen: 127.0.0.1:5082, server: 127.0.0.1:5080} # SIP
    # timers: {t7: 20s, t9: 90s}

  mgw-a:
    kind: mgw
    listen: 127.0.0.1:2946
    controller: 127.0.0.1:2944
    rtp_ports: 10000-11999
    circuits: # each is RTP between two ports: first_cic on these, the next 2 higher
      - {group: ab, first_cic: 1, count: 30, local: 127.0.0.1:18000, remote: 127.0.0.1:18100}
      - {group: ai, first_cic: 1, count: 8, local: 127.0.0.1:19000, remote: 127.0.0.1:19100}

  msc-b:
    kind: msc
    point_code: 30
    global_title: "+19995550030"
    stp_point_code: 1
    m3ua: {stp: 127.0.0.1:2905, routing_context: 30}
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
      - {name: bi, point_code: 70, first_cic: 1, count: 8}
    routes:
      - {prefix: "+19995552", trunk: ab}
      - {prefix: "+999", trunk: bi, strip: 3, prepend: "+"}
      - {prefix: "+9901", trunk: bi}
    tones: {listen: 127.0.0.1:5084, server: 127.0.0.1:5080}

  mgw-b:
    kind: mgw
    listen: 127.0.0.1:2956
    controller: 127.0.0.1:2954
    rtp_ports: 12000-13999
    circuits:
      - {group: ab, first_cic: 1, count: 30, local: 127.0.0.1:18100, remote: 127.0.0.1:18000}
      - {group: bi, first_cic: 1, count: 8, local: 127.0.0.1:19200, remote: 127.0.0.1:19300}

  mgcf: # between the trunks and IMS; the gateway MSC for calls from IMS
    kind: mgcf
    point_code: 70
    global_title: "+19995550070"
    stp_point_code: 1
    m3ua: {stp: 127.0.0.1:2905, routing_context: 70}
    sip: {listen: 127.0.0.1:5064, next_hop: 127.0.0.1:5060, peers: [127.0.0.1:5060]}
    h248:
      listen: 127.0.0.1:2964
      gateways:
        - {name: mgw-i, address: 127.0.0.1:2966}
    trunks:
      - {name: ai, point_code: 20, first_cic: 1, count: 8}
      - {name: bi, point_code: 30, first_cic: 1, count: 8}
    routes:
      - {prefix: "+19995552", trunk: ai}
      - {prefix: "+19995553", trunk: bi}
    tones: {listen: 127.0.0.1:5066, server: 127.0.0.1:5080}

  mgw-i:
    kind: mgw
    listen: 127.0.0.1:2966
    controller: 127.0.0.1:2964
    rtp_ports: 19400-19999
    circuits:
      - {group: ai, first_cic: 1, count: 8, local: 127.0.0.1:19100, remote: 127.0.0.1:19000}
      - {group: bi, first_cic: 1, count: 8, local: 127.0.0.1:19300, remote: 127.0.0.1:19200}

  mrs:
    kind: mrs
    listen: 127.0.0.1:5080
    rtp_ports: 14000-15999
    # For a caller that cannot take a video tone, if the callee has no audio_tone.
    pool: [demo-audio, demo-audio-2]

  phones: # the simulated RNCs and BSCs, and the handsets behind them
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
    bscs:
      - name: bsc-b
        point_code: 32
        m3ua: {stp: 127.0.0.1:2905, routing_context: 32}
        msc_point_code: 30
        plmn: 001-01
        lac: 3
    handsets: # video: [h263, mpeg4] is the default, in order of preference
      - {number: "+12025550101", imsi: "001010000000101", rnc: rnc-a, camera: person-1}
      - {number: "+12025550102", imsi: "001010000000102", rnc: rnc-b, camera: person-2}
      - {number: "+12025550103", imsi: "001010000000103", bsc: bsc-b, camera: person-2}
      - {number: "+12025550104", imsi: "001010000000104", rnc: rnc-b, camera: person-2}

  cscf: # a softphone registers here, with the number as its user name
    kind: cscf
    listen: 127.0.0.1:5060
    domain: ims.example
    password: ringback # for subscribers without a sip_password
    servers: # the first is the default
      - {name: as, address: 127.0.0.1:5070}
    routes: # for numbers that are not registered here
      - {prefix: "+", gateway: 127.0.0.1:5064}
      - {prefix: "+9903", gateway: 127.0.0.1:5080} # prefixes.voicemail, at the MRS
      - {prefix: "+9904", gateway: 127.0.0.1:5080} # prefixes.dictation

  as:
    kind: as
    listen: 127.0.0.1:5070
    model: auto # or early-session, gateway, forking
    mrs: {servers: [127.0.0.1:5080]}

  ims-phones:
    kind: ims-phones
    proxy: 127.0.0.1:5060
    password: ringback
    media_ip: 127.0.0.1
    rtp_ports: 6000-7999
    handsets:
      - {number: "+12025550111", camera: person-1}
      - {number: "+12025550112", camera: person-2}
