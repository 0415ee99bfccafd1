# The IMS half of the default lab, with Kamailio in place of our CSCF.
#
#   kamailio -DD -E -f deploy/kamailio.cfg -Y /tmp/kamailio
#   ringback up -c deploy/lab-kamailio.yaml
#   ringback call +12025550111 +12025550112 --video
#
# docs/sip-proxy.md says what a proxy has to do.

region: US

http:
  listen: 127.0.0.1:8080

subscribers:
  - number: "+12025550111"
    domain: ims
  - number: "+12025550112"
    domain: ims
    tone: demo-video

nodes:
  as:
    kind: as
    listen: 127.0.0.1:5070
    peers: [127.0.0.1:5060] # Kamailio
    mrs: {servers: [127.0.0.1:5080]}

  mrs:
    kind: mrs
    listen: 127.0.0.1:5080
    rtp_ports: 14000-15999

  ims-phones:
    kind: ims-phones
    proxy: 127.0.0.1:5060
    domain: ims.example
    password: ringback
    media_ip: 127.0.0.1
    handsets:
      - {number: "+12025550111", camera: person-1}
      - {number: "+12025550112", camera: person-2}
