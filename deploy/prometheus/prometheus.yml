global:
  scrape_interval: 5s
  evaluation_interval: 15s
rule_files:
  - rules.yml
scrape_configs:
  - job_name: order-entry
    static_configs:
      - targets: ["order-entry:8000"]
  - job_name: matching
    static_configs:
      - targets: ["matching:8000"]
  - job_name: routing
    static_configs:
      - targets: ["routing:8000"]
  - job_name: auction
    static_configs:
      - targets: ["auction:8000"]
  - job_name: surveillance
    static_configs:
      - targets: ["surveillance:8000"]
