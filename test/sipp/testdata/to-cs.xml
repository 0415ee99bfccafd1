<?xml version="1.0" encoding="UTF-8"?>
<!-- A peer with nothing beyond RFC 3261 calls a CS phone, and then sends it a text. -->
<scenario name="to-cs">
  <send retrans="500"><![CDATA[
    INVITE sip:[service]@[remote_ip]:[remote_port];user=phone SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:+12025550111@ims.example>;tag=[pid]
    To: <sip:[service]@ims.example>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    P-Asserted-Identity: <tel:+12025550111>
    Contact: <sip:sipp@[local_ip]:[local_port];transport=[transport]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=caller 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [caller_port] RTP/AVP 8
    a=rtpmap:8 PCMA/8000
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180"/>
  <recv response="183" optional="true"/>
  <recv response="200" rrs="true"><action>
    <ereg search_in="hdr" header="CSeq:" regexp="INVITE" check_it="true" assign_to="seen"/>
    <ereg search_in="hdr" header="To:" regexp=".+" check_it="true" assign_to="to"/>
    <ereg search_in="body" regexp="m=audio ([0-9]+) RTP/AVP 8" check_it="true" assign_to="seen,port"/>
    <log message="talks to port [$port]"/>
  </action></recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:+12025550111@ims.example>;tag=[pid]
    To:[$to]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0
  ]]></send>
  <pause milliseconds="700"/>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:+12025550111@ims.example>;tag=[pid]
    To:[$to]
    Call-ID: [call_id]
    CSeq: 2 BYE
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
  <send retrans="500"><![CDATA[
    MESSAGE sip:[service]@[remote_ip]:[remote_port];user=phone SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:+12025550111@ims.example>;tag=text[pid]
    To: <sip:[service]@ims.example>
    Call-ID: text///[call_id]
    CSeq: 1 MESSAGE
    P-Asserted-Identity: <tel:+12025550111>
    Content-Type: text/plain
    Content-Length: [len]

    Talk later
  ]]></send>
  <recv response="202"/>
  <Reference variables="seen"/>
</scenario>
