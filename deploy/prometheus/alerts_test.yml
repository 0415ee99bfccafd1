# Each alert fires for a faulty series, and not for those beside it that only look alike.
rule_files:
  - alerts.yml

tests:
  - name: RingbackProcessDown
    interval: 1m
    input_series:
      - {series: 'up{job="ringback", instance="bad:8080"}', values: 1 0x29}
      - {series: 'up{job="ringback", instance="restarted:8080"}', values: 1x19 0 1x9}
      - {series: 'up{job="other", instance="other:9100"}', values: 0x30}
    alert_rule_test:
      - {alertname: RingbackProcessDown, eval_time: 0m}
      - alertname: RingbackProcessDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, job: ringback, instance: "bad:8080"}
            exp_annotations:
              summary: "bad:8080 does not answer"
              description: "Prometheus cannot scrape the process. Check that it runs, and its http.listen."

  - name: RingbackLinkDown
    interval: 1m
    input_series:
      - {series: 'ringback_link_up{node="bad", link="m3ua"}', values: 1 0x29}
      - {series: 'ringback_link_up{node="flapped", link="m3ua"}', values: 1x19 0 1x9}
      - {series: 'ringback_link_up{node="phones", link="handset 1"}', values: 0x30}
    alert_rule_test:
      - {alertname: RingbackLinkDown, eval_time: 0m}
      - alertname: RingbackLinkDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, node: bad, link: m3ua}
            exp_annotations:
              summary: "bad: link m3ua is down"
              description: "The process is not ready. Check the far end and its address."

  - name: RingbackPeerDown
    interval: 1m
    input_series:
      - {series: 'ringback_peer_up{node="stp", kind="m3ua", peer="hlr"}', values: 1 0x29}
      - {series: 'ringback_peer_up{node="stp", kind="m3ua", peer="tools"}', values: 0x30}
    alert_rule_test:
      - {alertname: RingbackPeerDown, eval_time: 0m}
      - alertname: RingbackPeerDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, node: stp, kind: m3ua, peer: hlr}
            exp_annotations:
              summary: "stp: m3ua hlr is down"
              description: "The node serves the calls that it can without this peer."

  - name: RingbackNoMediaServer
    interval: 1m
    input_series:
      - {series: 'ringback_peer_up{node="bad", kind="mrs", peer="a"}', values: 0x30}
      - {series: 'ringback_peer_up{node="bad", kind="trunk", peer="ab"}', values: 1x30}
      - {series: 'ringback_peer_up{node="spare", kind="mrs", peer="a"}', values: 0x30}
      - {series: 'ringback_peer_up{node="spare", kind="mrs", peer="b"}', values: 1x30}
    alert_rule_test:
      - {alertname: RingbackNoMediaServer, eval_time: 0m}
      - alertname: RingbackNoMediaServer
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, node: bad}
            exp_annotations:
              summary: "bad has no media server"
              description: "Callers get ordinary ring-back."

  - name: RingbackStoreDown
    interval: 1m
    input_series:
      - {series: 'ringback_store_up{instance="bad:8080"}', values: 1 0x29}
      - {series: 'ringback_store_up{instance="good:8080"}', values: 1x30}
    alert_rule_test:
      - {alertname: RingbackStoreDown, eval_time: 0m}
      - alertname: RingbackStoreDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, instance: "bad:8080"}
            exp_annotations:
              summary: "bad:8080 cannot reach the store"
              description: "Calls use its last answers, and changes fail."

  - name: RingbackStoreWritesLost
    interval: 1m
    input_series:
      - {series: 'ringback_call_records_dropped_total{instance="a:8080"}', values: 0x17 1x12}
      - {series: 'ringback_store_writes_dropped_total{instance="b:8080"}', values: 0x17 1x12}
      - {series: 'ringback_call_records_dropped_total{instance="long-ago:8080"}', values: 0 5x29}
    alert_rule_test:
      - {alertname: RingbackStoreWritesLost, eval_time: 0m}
      - alertname: RingbackStoreWritesLost
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, instance: "a:8080"}
            exp_annotations:
              summary: "a:8080 has lost writes to the store"
              description: "Call records, history or notices were dropped. Check the store and its disk."
          - exp_labels: {severity: critical, instance: "b:8080"}
            exp_annotations:
              summary: "b:8080 has lost writes to the store"
              description: "Call records, history or notices were dropped. Check the store and its disk."

  - name: RingbackTrunkFull
    interval: 1m
    input_series:
      - {series: 'ringback_circuits{node="msc", trunk="ab", state="idle"}', values: 30 0x29}
      - {series: 'ringback_circuits{node="msc", trunk="ab", state="busy"}', values: 0 30x29}
      - {series: 'ringback_circuits{node="msc", trunk="ai", state="idle"}', values: 1x30}
    alert_rule_test:
      - {alertname: RingbackTrunkFull, eval_time: 0m}
      - alertname: RingbackTrunkFull
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, node: msc, trunk: ab}
            exp_annotations:
              summary: "msc: trunk ab has no idle circuit"
              description: "ringback_circuits says whether they are busy, blocked or out of reach."

  - name: RingbackNearLimit
    interval: 1m
    input_series:
      - {series: 'ringback_in_use{node="mrs", resource="rtp_ports"}', values: 95x30}
      - {series: 'ringback_limit{node="mrs", resource="rtp_ports"}', values: 100x30}
      - {series: 'ringback_in_use{node="mrs", resource="recordings"}', values: 85x30}
      - {series: 'ringback_limit{node="mrs", resource="recordings"}', values: 100x30}
    alert_rule_test:
      - {alertname: RingbackNearLimit, eval_time: 0m}
      - alertname: RingbackNearLimit
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, node: mrs, resource: rtp_ports}
            exp_annotations:
              summary: "mrs uses over 90% of its rtp_ports"
              description: "New calls are refused at the limit. Raise it, or add a node."

  - name: RingbackCallsFailing
    interval: 1m
    input_series:
      - {series: 'ringback_calls_total{node="bad", outcome="answered", cause="16"}', values: 0+90x30}
      - {series: 'ringback_calls_total{node="bad", outcome="failed", cause="34"}', values: 0+10x30}
      - {series: 'ringback_calls_total{node="mostly-good", outcome="answered", cause="16"}', values: 0+99x30}
      - {series: 'ringback_calls_total{node="mostly-good", outcome="failed", cause="34"}', values: 0+1x30}
      - {series: 'ringback_calls_total{node="wrong-numbers", outcome="failed", cause="1"}', values: 0+10x30}
      - {series: 'ringback_calls_total{node="one-call", outcome="failed", cause="41"}', values: 0x12 1x17}
    alert_rule_test:
      - {alertname: RingbackCallsFailing, eval_time: 0m}
      - alertname: RingbackCallsFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, node: bad}
            exp_annotations:
              summary: "bad: over 5% of calls fail in the network"
              description: "Wrong numbers, absent subscribers and rejections do not count. See the cause label of ringback_calls_total."

  - name: RingbackTonesFallingBack
    interval: 1m
    input_series:
      - {series: 'ringback_tone_fallbacks_total{node="bad", reason="unreachable"}', values: 0+5x30}
      - {series: 'ringback_tones_total{node="bad", kind="video"}', values: 0x30}
      - {series: 'ringback_tone_fallbacks_total{node="good", reason="silent"}', values: 0+1x30}
      - {series: 'ringback_tone_fallbacks_total{node="good", reason="declined"}', values: 0+50x30}
      - {series: 'ringback_tones_total{node="good", kind="video"}', values: 0+100x30}
    alert_rule_test:
      - {alertname: RingbackTonesFallingBack, eval_time: 0m}
      - alertname: RingbackTonesFallingBack
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, node: bad}
            exp_annotations:
              summary: "bad: over one tone in 20 becomes ordinary ring-back"
              description: "Phones that decline or cannot take a tone do not count. See the reason label of ringback_tone_fallbacks_total."

  - name: RingbackSlowSetup
    interval: 1m
    input_series:
      - {series: 'ringback_call_setup_seconds_bucket{node="bad", le="5"}', values: 0+900x30}
      - {series: 'ringback_call_setup_seconds_bucket{node="bad", le="10"}', values: 0+1000x30}
      - {series: 'ringback_call_setup_seconds_bucket{node="bad", le="+Inf"}', values: 0+1000x30}
      - {series: 'ringback_call_setup_seconds_bucket{node="good", le="5"}', values: 0+970x30}
      - {series: 'ringback_call_setup_seconds_bucket{node="good", le="10"}', values: 0+1000x30}
      - {series: 'ringback_call_setup_seconds_bucket{node="good", le="+Inf"}', values: 0+1000x30}
    alert_rule_test:
      - {alertname: RingbackSlowSetup, eval_time: 0m}
      - alertname: RingbackSlowSetup
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, node: bad}
            exp_annotations:
              summary: "bad: over 5% of calls take more than 5 s to ring"
              description: "See ringback_map_wait_seconds and ringback_timeouts_total."

  - name: RingbackSlowTone
    interval: 1m
    input_series:
      - {series: 'ringback_time_to_tone_seconds_bucket{node="bad", le="1"}', values: 0+900x30}
      - {series: 'ringback_time_to_tone_seconds_bucket{node="bad", le="2.5"}', values: 0+1000x30}
      - {series: 'ringback_time_to_tone_seconds_bucket{node="bad", le="+Inf"}', values: 0+1000x30}
      - {series: 'ringback_time_to_tone_seconds_bucket{node="good", le="1"}', values: 0+970x30}
      - {series: 'ringback_time_to_tone_seconds_bucket{node="good", le="2.5"}', values: 0+1000x30}
      - {series: 'ringback_time_to_tone_seconds_bucket{node="good", le="+Inf"}', values: 0+1000x30}
    alert_rule_test:
      - {alertname: RingbackSlowTone, eval_time: 0m}
      - alertname: RingbackSlowTone
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, node: bad}
            exp_annotations:
              summary: "bad: over 5% of tones take more than 1 s to start"
              description: "Check the media servers and the store."

  - name: RingbackTimeouts
    interval: 1m
    input_series:
      - {series: 'ringback_timeouts_total{node="bad", protocol="sip", timer="B"}', values: 0+10x30}
      - {series: 'ringback_timeouts_total{node="good", protocol="sip", timer="B"}', values: 0+1x30}
    alert_rule_test:
      - {alertname: RingbackTimeouts, eval_time: 0m}
      - alertname: RingbackTimeouts
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, node: bad, protocol: sip}
            exp_annotations:
              summary: "bad: sip timers keep running out"
              description: "See the timer label of ringback_timeouts_total."

  - name: RingbackMalformedInput
    interval: 1m
    input_series:
      - {series: 'ringback_dropped_total{node="bad", protocol="isup", reason="malformed"}', values: 0+10x30}
      - {series: 'ringback_dropped_total{node="good", protocol="rtp", reason="wrong_source"}', values: 0+100x30}
    alert_rule_test:
      - {alertname: RingbackMalformedInput, eval_time: 0m}
      - alertname: RingbackMalformedInput
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, node: bad, protocol: isup, reason: malformed}
            exp_annotations:
              summary: "bad keeps getting malformed isup"
              description: "log.level: debug gives each cause."

  - name: RingbackPacketLoss
    interval: 1m
    input_series:
      - {series: 'ringback_rtp_lost_packets_total{node="bad"}', values: 0+60x30}
      - {series: 'ringback_rtp_packets_total{node="bad", direction="in"}', values: 0+3000x30}
      - {series: 'ringback_rtp_packets_total{node="bad", direction="out"}', values: 0+30000x30}
      - {series: 'ringback_rtp_lost_packets_total{node="good"}', values: 0+15x30}
      - {series: 'ringback_rtp_packets_total{node="good", direction="in"}', values: 0+3000x30}
    alert_rule_test:
      - {alertname: RingbackPacketLoss, eval_time: 0m}
      - alertname: RingbackPacketLoss
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, node: bad}
            exp_annotations:
              summary: "bad loses over 1% of incoming RTP"
              description: "Check the network before the node, and the load of its machine."

  - name: RingbackJitter
    interval: 1m
    input_series:
      - {series: 'ringback_rtp_jitter_seconds_bucket{node="bad", media="audio", le="0.05"}', values: 0+900x30}
      - {series: 'ringback_rtp_jitter_seconds_bucket{node="bad", media="audio", le="0.1"}', values: 0+1000x30}
      - {series: 'ringback_rtp_jitter_seconds_bucket{node="bad", media="audio", le="+Inf"}', values: 0+1000x30}
      - {series: 'ringback_rtp_jitter_seconds_bucket{node="pictures", media="video", le="0.05"}', values: 0+900x30}
      - {series: 'ringback_rtp_jitter_seconds_bucket{node="pictures", media="video", le="0.1"}', values: 0+1000x30}
      - {series: 'ringback_rtp_jitter_seconds_bucket{node="pictures", media="video", le="+Inf"}', values: 0+1000x30}
    alert_rule_test:
      - {alertname: RingbackJitter, eval_time: 0m}
      - alertname: RingbackJitter
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, node: bad}
            exp_annotations:
              summary: "bad: over 5% of incoming sound has more than 50 ms of jitter"
              description: "Check the network before the node, and the senders."

  - name: RingbackSendingLate
    interval: 1m
    input_series:
      - {series: 'ringback_rtp_send_lateness_seconds_bucket{node="bad", le="0.02"}', values: 0+980x30}
      - {series: 'ringback_rtp_send_lateness_seconds_bucket{node="bad", le="0.05"}', values: 0+1000x30}
      - {series: 'ringback_rtp_send_lateness_seconds_bucket{node="bad", le="+Inf"}', values: 0+1000x30}
      - {series: 'ringback_rtp_send_lateness_seconds_bucket{node="good", le="0.02"}', values: 0+995x30}
      - {series: 'ringback_rtp_send_lateness_seconds_bucket{node="good", le="0.05"}', values: 0+1000x30}
      - {series: 'ringback_rtp_send_lateness_seconds_bucket{node="good", le="+Inf"}', values: 0+1000x30}
    alert_rule_test:
      - {alertname: RingbackSendingLate, eval_time: 0m}
      - alertname: RingbackSendingLate
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, node: bad}
            exp_annotations:
              summary: "bad sends over 1% of its rounds of RTP more than 20 ms late"
              description: "Its machine is short of CPU."
