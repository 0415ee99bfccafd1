<?xml version="1.0" encoding="UTF-8"?>
<!-- Calls the server, checks its answer and waits for its BYE. The media goes to the ports in the keys. -->
<scenario name="tone">
  <send retrans="500"><![CDATA[
    INVITE sip:[service]@[remote_ip]:[remote_port];user=phone SIP/2.0
    v: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    f: "Caller" <tel:+1-202-555-0101>;tag=[call_number]
    t: <sip:[service]@[remote_ip]>
    i: [call_id]
    CSeq: 1 INVITE
    m: <sip:[local_ip]:[local_port];transport=[transport]>
    k: 100rel, timer
    Max-Forwards: 70
    c: application/sdp
    l: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    t=0 0
    c=IN IP4 [local_ip]
    m=audio [sound_rtp] RTP/AVP 18 8
    a=rtcp:[sound_rtcp]
    m=video [pictures_rtp] RTP/AVP 102
    a=rtpmap:102 H263-2000/90000
    a=rtcp:[pictures_rtcp]
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200" rrs="true">
    <action>
      <ereg regexp="m=audio [1-9][0-9]* RTP/AVP 8.*m=video [1-9][0-9]* RTP/AVP 102" search_in="body" check_it="true" assign_to="answer"/>
    </action>
  </recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Max-Forwards: 70
    Content-Length: 0
  ]]></send>
  <recv request="BYE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <Reference variables="answer"/>
</scenario>
