<?xml version="1.0" encoding="UTF-8"?>
<!-- The tone comes on a second early dialog, and 200 on the callee's. -->
<scenario name="forking">
  <send retrans="500"><![CDATA[
    INVITE sip:[service]@[remote_ip]:[remote_port];user=phone SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:+12025550111@ims.example>;tag=[pid]
    To: <sip:[service]@ims.example>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:sipp@[local_ip]:[local_port];transport=[transport]>
    Supported: 100rel, 199
    P-Early-Media: supported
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
  <recv response="183" rrs="true"><action>
    <ereg search_in="hdr" header="To:" regexp=".+" check_it="true" assign_to="to"/>
    <ereg search_in="hdr" header="RSeq:" regexp="[0-9]+" check_it="true" assign_to="rseq"/>
    <ereg search_in="body" regexp="m=audio ([0-9]+)" check_it="true" assign_to="seen,port"/>
    <ereg search_in="body" regexp="g.3gpp.cat" check_it_inverse="true" assign_to="seen"/>
    <log message="talks to port [$port]"/>
  </action></recv>
  <send retrans="500"><![CDATA[
    PRACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:+12025550111@ims.example>;tag=[pid]
    To:[$to]
    Call-ID: [call_id]
    CSeq: 2 PRACK
    RAck: [$rseq] 1 INVITE
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
  <recv response="180" optional="true"/>
  <recv response="183" rrs="true"><action>
    <ereg search_in="hdr" header="To:" regexp=".+" check_it="true" assign_to="to"/>
    <ereg search_in="hdr" header="RSeq:" regexp="[0-9]+" check_it="true" assign_to="rseq"/>
    <ereg search_in="hdr" header="P-Early-Media:" regexp="send(only|recv)" check_it="true" assign_to="seen"/>
    <ereg search_in="body" regexp="g.3gpp.cat" check_it="true" assign_to="seen"/>
  </action></recv>
  <send retrans="500"><![CDATA[
    PRACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:+12025550111@ims.example>;tag=[pid]
    To:[$to]
    Call-ID: [call_id]
    CSeq: 2 PRACK
    RAck: [$rseq] 1 INVITE
    Content-Length: 0
  ]]></send>
  <recv response="180" optional="true"/>
  <recv response="200"><action>
    <ereg search_in="hdr" header="CSeq:" regexp="PRACK" check_it="true" assign_to="seen"/>
  </action></recv>
  <recv response="200" rrs="true"><action>
    <ereg search_in="hdr" header="CSeq:" regexp="INVITE" check_it="true" assign_to="seen"/>
    <ereg search_in="hdr" header="To:" regexp=".+" check_it="true" assign_to="to"/>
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
  <pause milliseconds="200"/>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:+12025550111@ims.example>;tag=[pid]
    To:[$to]
    Call-ID: [call_id]
    CSeq: 3 BYE
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
  <Reference variables="seen"/>
</scenario>
