<?xml version="1.0" encoding="UTF-8"?>
<!-- As early-session.xml, but the callee may ring only after UPDATE says that the bearer is there. -->
<scenario name="preconditions">
  <send retrans="500"><![CDATA[
    INVITE sip:[service]@[remote_ip]:[remote_port];user=phone SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:+12025550111@ims.example>;tag=[pid]
    To: <sip:[service]@ims.example>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:sipp@[local_ip]:[local_port];transport=[transport]>
    Supported: 100rel, early-session, precondition
    Allow: INVITE, ACK, CANCEL, BYE, PRACK, UPDATE
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=caller 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [caller_port] RTP/AVP 8
    a=rtpmap:8 PCMA/8000
    a=curr:qos local none
    a=curr:qos remote none
    a=des:qos mandatory local sendrecv
    a=des:qos optional remote sendrecv
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="183" rrs="true"><action>
    <ereg search_in="hdr" header="To:" regexp=".+" check_it="true" assign_to="to"/>
    <ereg search_in="hdr" header="RSeq:" regexp="[0-9]+" check_it="true" assign_to="rseq"/>
    <ereg search_in="body" regexp="early-session" check_it="true" assign_to="seen"/>
    <ereg search_in="body" regexp="conf:qos remote sendrecv" check_it="true" assign_to="seen"/>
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
    Content-Type: application/sdp
    Content-Disposition: early-session
    Content-Length: [len]

    v=0
    o=early 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [early_port] RTP/AVP 8
    a=rtpmap:8 PCMA/8000
    a=recvonly
  ]]></send>
  <recv response="200"/>
  <send retrans="500"><![CDATA[
    UPDATE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:+12025550111@ims.example>;tag=[pid]
    To:[$to]
    Call-ID: [call_id]
    CSeq: 3 UPDATE
    Contact: <sip:sipp@[local_ip]:[local_port];transport=[transport]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=caller 1 2 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [caller_port] RTP/AVP 8
    a=rtpmap:8 PCMA/8000
    a=curr:qos local sendrecv
    a=curr:qos remote sendrecv
    a=des:qos mandatory local sendrecv
    a=des:qos mandatory remote sendrecv
  ]]></send>
  <recv response="200"><action>
    <ereg search_in="body" regexp="curr:qos remote sendrecv" check_it="true" assign_to="seen"/>
    <ereg search_in="body" regexp="m=audio ([0-9]+)" check_it="true" assign_to="seen,port"/>
    <log message="talks to port [$port]"/>
  </action></recv>
  <recv response="180"/>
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
    CSeq: 4 BYE
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
  <Reference variables="seen"/>
</scenario>
