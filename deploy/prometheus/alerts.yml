# docs/metrics.md lists these. After a change: promtool test rules alerts_test.yml
groups:
  - name: ringback
    rules:
      - alert: RingbackProcessDown
        expr: up{job="ringback"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"
          description: "Prometheus cannot scrape the process. Check that it runs, and its http.listen."

      - alert: RingbackLinkDown
        expr: ringback_link_up{link!~"handset.*"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.node }}: link {{ $labels.link }} is down"
          description: "The process is not ready. Check the far end and its address."

      - alert: RingbackPeerDown
        expr: ringback_peer_up{peer!="tools"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }}: {{ $labels.kind }} {{ $labels.peer }} is down"
          description: "The node serves the calls that it can without this peer."

      - alert: RingbackNoMediaServer
        expr: max by (instance, node) (ringback_peer_up{kind="mrs"}) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.node }} has no media server"
          description: "Callers get ordinary ring-back."

      - alert: RingbackStoreDown
        expr: ringback_store_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot reach the store"
          description: "Calls use its last answers, and changes fail."

      - alert: RingbackStoreWritesLost
        expr: |
          increase(ringback_call_records_dropped_total[10m]) > 0
          or increase(ringback_store_writes_dropped_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has lost writes to the store"
          description: "Call records, history or notices were dropped. Check the store and its disk."

      - alert: RingbackTrunkFull
        expr: sum by (instance, node, trunk) (ringback_circuits{state="idle"}) == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }}: trunk {{ $labels.trunk }} has no idle circuit"
          description: "ringback_circuits says whether they are busy, blocked or out of reach."

      - alert: RingbackNearLimit
        expr: ringback_in_use / ringback_limit > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }} uses over 90% of its {{ $labels.resource }}"
          description: "New calls are refused at the limit. Raise it, or add a node."

      - alert: RingbackCallsFailing
        expr: |
          sum by (instance, node) (increase(ringback_calls_total{outcome="failed", cause=~"2|3|27|34|38|41|42|44|47|102|111|127"}[10m])) >= 3
          and
          sum by (instance, node) (rate(ringback_calls_total{outcome="failed", cause=~"2|3|27|34|38|41|42|44|47|102|111|127"}[10m]))
            / sum by (instance, node) (rate(ringback_calls_total[10m])) > 0.05
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.node }}: over 5% of calls fail in the network"
          description: "Wrong numbers, absent subscribers and rejections do not count. See the cause label of ringback_calls_total."

      - alert: RingbackTonesFallingBack
        expr: |
          sum by (instance, node) (increase(ringback_tone_fallbacks_total{reason!~"declined|unsupported"}[10m])) >= 3
          and
          sum by (instance, node) (rate(ringback_tone_fallbacks_total{reason!~"declined|unsupported"}[10m]))
            > 0.05 * sum by (instance, node) (rate(ringback_tones_total[10m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }}: over one tone in 20 becomes ordinary ring-back"
          description: "Phones that decline or cannot take a tone do not count. See the reason label of ringback_tone_fallbacks_total."

      - alert: RingbackSlowSetup
        expr: histogram_quantile(0.95, sum by (instance, node, le) (rate(ringback_call_setup_seconds_bucket[10m]))) > 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }}: over 5% of calls take more than 5 s to ring"
          description: "See ringback_map_wait_seconds and ringback_timeouts_total."

      - alert: RingbackSlowTone
        expr: histogram_quantile(0.95, sum by (instance, node, le) (rate(ringback_time_to_tone_seconds_bucket[10m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }}: over 5% of tones take more than 1 s to start"
          description: "Check the media servers and the store."

      - alert: RingbackTimeouts
        expr: sum by (instance, node, protocol) (rate(ringback_timeouts_total[5m])) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }}: {{ $labels.protocol }} timers keep running out"
          description: "See the timer label of ringback_timeouts_total."

      - alert: RingbackMalformedInput
        expr: rate(ringback_dropped_total{reason="malformed"}[5m]) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }} keeps getting malformed {{ $labels.protocol }}"
          description: "log.level: debug gives each cause."

      - alert: RingbackPacketLoss
        expr: |
          sum by (instance, node) (rate(ringback_rtp_lost_packets_total[5m]))
            > 0.01 * sum by (instance, node) (rate(ringback_rtp_packets_total{direction="in"}[5m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }} loses over 1% of incoming RTP"
          description: "Check the network before the node, and the load of its machine."

      - alert: RingbackJitter
        expr: histogram_quantile(0.95, sum by (instance, node, le) (rate(ringback_rtp_jitter_seconds_bucket{media="audio"}[5m]))) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }}: over 5% of incoming sound has more than 50 ms of jitter"
          description: "Check the network before the node, and the senders."

      - alert: RingbackSendingLate
        expr: histogram_quantile(0.99, sum by (instance, node, le) (rate(ringback_rtp_send_lateness_seconds_bucket[5m]))) > 0.02
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.node }} sends over 1% of its rounds of RTP more than 20 ms late"
          description: "Its machine is short of CPU."
