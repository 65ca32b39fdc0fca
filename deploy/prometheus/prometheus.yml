global:
  scrape_interval: 5s
  evaluation_interval: 15s
rule_files:
  - rules.yml
# A service's name in Compose has an address for each instance. A static target would reach a different one each time.
scrape_configs:
  - job_name: order-entry
    dns_sd_configs:
      - {names: [order-entry], type: A, port: 8000, refresh_interval: 10s}
  - job_name: matching
    dns_sd_configs:
      - {names: [matching], type: A, port: 8000, refresh_interval: 10s}
  - job_name: routing
    dns_sd_configs:
      - {names: [routing], type: A, port: 8000, refresh_interval: 10s}
  - job_name: auction
    dns_sd_configs:
      - {names: [auction], type: A, port: 8000, refresh_interval: 10s}
  - job_name: surveillance
    dns_sd_configs:
      - {names: [surveillance], type: A, port: 8000, refresh_interval: 10s}
