# Watches the default lab:
#   prometheus --config.file=deploy/prometheus/prometheus.yml --web.listen-address=127.0.0.1:9090
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: ringback # the alerts and the dashboard know it by this name
    # scheme: https # with http.tls
    static_configs:
      - targets: ["127.0.0.1:8080"] # http.listen of each process
