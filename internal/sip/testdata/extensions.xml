<?xml version="1.0" encoding="UTF-8"?>
<scenario name="digest, 100rel, UPDATE and session timer">
  <send><![CDATA[
    REGISTER sip:+12025550102@[remote_ip]:[remote_port] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:+12025550101@[local_ip]>;tag=[call_number]
    To: <sip:+12025550102@[remote_ip]>
    Call-ID: [call_id]
    CSeq: 1 REGISTER
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Length: 0

  ]]></send>
  <recv response="401" auth="true"/>
  <send><![CDATA[
    REGISTER sip:+12025550102@[remote_ip]:[remote_port] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:+12025550101@[local_ip]>;tag=[call_number]
    To: <sip:+12025550102@[remote_ip]>
    Call-ID: [call_id]
    CSeq: 2 REGISTER
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    [authentication username=alice password=secret]
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <send><![CDATA[
    INVITE sip:+12025550102@[remote_ip]:[remote_port] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:+12025550101@[local_ip]>;tag=[call_number]
    To: <sip:+12025550102@[remote_ip]>
    Call-ID: [call_id]
    CSeq: 3 INVITE
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Supported: 100rel, timer
    Session-Expires: 600
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio 4000 RTP/AVP 8

  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="183"><action>
    <ereg search_in="hdr" header="Require:" regexp="100rel" check_it="true" assign_to="seen"/>
    <ereg search_in="hdr" header="RSeq:" regexp="[0-9]+" check_it="true" assign_to="rseq"/>
  </action></recv>
  <send><![CDATA[
    PRACK sip:+12025550102@[remote_ip]:[remote_port] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:+12025550101@[local_ip]>;tag=[call_number]
    To: <sip:+12025550102@[remote_ip]>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 4 PRACK
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    RAck: [$rseq] 3 INVITE
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <send><![CDATA[
    UPDATE sip:+12025550102@[remote_ip]:[remote_port] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:+12025550101@[local_ip]>;tag=[call_number]
    To: <sip:+12025550102@[remote_ip]>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 5 UPDATE
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 2 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio 4000 RTP/AVP 8

  ]]></send>
  <recv response="200"><action>
    <ereg search_in="hdr" header="Content-Type:" regexp="application/sdp" check_it="true" assign_to="seen"/>
  </action></recv>
  <recv response="200"><action>
    <ereg search_in="hdr" header="Session-Expires:" regexp="600;refresher=uac" check_it="true" assign_to="seen"/>
  </action></recv>
  <send><![CDATA[
    ACK sip:+12025550102@[remote_ip]:[remote_port] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:+12025550101@[local_ip]>;tag=[call_number]
    To: <sip:+12025550102@[remote_ip]>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 3 ACK
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Length: 0

  ]]></send>
  <send><![CDATA[
    BYE sip:+12025550102@[remote_ip]:[remote_port] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:+12025550101@[local_ip]>;tag=[call_number]
    To: <sip:+12025550102@[remote_ip]>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 6 BYE
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
</scenario>
