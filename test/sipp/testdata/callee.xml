<?xml version="1.0" encoding="UTF-8"?>
<!-- Answers the offer in a reliable 183, rings, and picks up. It must see nothing of the tone. -->
<scenario name="callee">
  <recv request="INVITE"><action>
    <ereg search_in="hdr" header="Via:" regexp=".+" check_it="true" assign_to="via"/>
    <ereg search_in="hdr" header="From:" regexp=".+" check_it="true" assign_to="from"/>
    <ereg search_in="hdr" header="To:" regexp=".+" check_it="true" assign_to="to"/>
    <ereg search_in="hdr" header="CSeq:" regexp=".+" check_it="true" assign_to="cseq"/>
    <ereg search_in="body" regexp="m=audio ([0-9]+)" check_it="true" assign_to="seen,port"/>
    <log message="talks to port [$port]"/>
  </action></recv>
  <send retrans="500"><![CDATA[
    SIP/2.0 183 Session Progress
    Via:[$via]
    From:[$from]
    To:[$to];tag=callee[pid]
    Call-ID: [call_id]
    CSeq:[$cseq]
    Contact: <sip:sipp@[local_ip]:[local_port];transport=[transport]>
    Require: 100rel
    RSeq: 1
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=callee 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [callee_port] RTP/AVP 8
    a=rtpmap:8 PCMA/8000
  ]]></send>
  <recv request="PRACK"><action>
    <ereg search_in="hdr" header="RAck:" regexp="1 [0-9]+ INVITE" check_it="true" assign_to="seen"/>
    <ereg search_in="body" regexp="m=audio" check_it_inverse="true" assign_to="seen"/>
  </action></recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <send><![CDATA[
    SIP/2.0 180 Ringing
    Via:[$via]
    From:[$from]
    To:[$to];tag=callee[pid]
    Call-ID: [call_id]
    CSeq:[$cseq]
    Contact: <sip:sipp@[local_ip]:[local_port];transport=[transport]>
    Content-Length: 0
  ]]></send>
  <pause milliseconds="1500"/>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    Via:[$via]
    From:[$from]
    To:[$to];tag=callee[pid]
    Call-ID: [call_id]
    CSeq:[$cseq]
    Contact: <sip:sipp@[local_ip]:[local_port];transport=[transport]>
    Content-Length: 0
  ]]></send>
  <recv request="ACK"/>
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
  <Reference variables="seen"/>
</scenario>
