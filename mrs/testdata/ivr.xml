<?xml version="1.0" encoding="UTF-8"?>
<!-- Has the server play a tone by MSCML, and stops it. The media goes to the ports in the keys. -->
<scenario name="ivr">
  <send retrans="500"><![CDATA[
    INVITE sip:ivr@[remote_ip]:[remote_port] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    From: <sip:as@[local_ip]>;tag=[call_number]
    To: <sip:ivr@[remote_ip]>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Max-Forwards: 70
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [sound_rtp] RTP/AVP 8
    a=rtcp:[sound_rtcp]
    m=video [pictures_rtp] RTP/AVP 102
    a=rtpmap:102 H263-2000/90000
    a=rtcp:[pictures_rtcp]
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200" rrs="true">
    <action><ereg regexp=";tag=.*" search_in="hdr" header="To:" check_it="true" assign_to="tag"/></action>
  </recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    From: <sip:as@[local_ip]>;tag=[call_number]
    To: <sip:ivr@[remote_ip]>[$tag]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Max-Forwards: 70
    Content-Length: 0
  ]]></send>
  <send retrans="500"><![CDATA[
    INFO [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    From: <sip:as@[local_ip]>;tag=[call_number]
    To: <sip:ivr@[remote_ip]>[$tag]
    Call-ID: [call_id]
    CSeq: 2 INFO
    Max-Forwards: 70
    Content-Type: application/mediaservercontrol+xml
    Content-Length: [len]

    <MediaServerControl version="1.0"><request>
    <play id="a"><prompt duration="100ms"><audio url="demo-video"/></prompt></play>
    </request></MediaServerControl>
  ]]></send>
  <recv response="200"/>
  <recv request="INFO">
    <action><ereg regexp="id=.a. code=.200.*reason=.EOF" search_in="body" check_it="true" assign_to="seen"/></action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <send retrans="500"><![CDATA[
    INFO [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    From: <sip:as@[local_ip]>;tag=[call_number]
    To: <sip:ivr@[remote_ip]>[$tag]
    Call-ID: [call_id]
    CSeq: 3 INFO
    Max-Forwards: 70
    Content-Type: application/mediaservercontrol+xml
    Content-Length: [len]

    <MediaServerControl version="1.0"><request>
    <stop id="b"/>
    </request></MediaServerControl>
  ]]></send>
  <recv response="200"/>
  <recv request="INFO">
    <action><ereg regexp="request=.stop. id=.b. code=.200" search_in="body" check_it="true" assign_to="seen"/></action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    From: <sip:as@[local_ip]>;tag=[call_number]
    To: <sip:ivr@[remote_ip]>[$tag]
    Call-ID: [call_id]
    CSeq: 4 BYE
    Max-Forwards: 70
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
  <Reference variables="seen"/>
</scenario>
