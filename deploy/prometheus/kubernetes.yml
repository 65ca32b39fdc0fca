# For a Prometheus in the namespace `monitoring`. The rules and dashboards expect `job` to be the service's name.
global:
  scrape_interval: 5s
  evaluation_interval: 15s
rule_files:
  - rules.yml
scrape_configs:
  - job_name: curbstone
    kubernetes_sd_configs:
      - role: pod
        namespaces: {names: [curbstone]}
        selectors:
          - {role: pod, label: app.kubernetes.io/component=service}
    relabel_configs:
      # Discovery gives a target for each of a pod's ports, and order entry also has one for FIX.
      - {source_labels: [__meta_kubernetes_pod_container_port_name], regex: http, action: keep}
      - {source_labels: [__meta_kubernetes_pod_label_app_kubernetes_io_name], target_label: job}
      - {source_labels: [__meta_kubernetes_pod_name], target_label: instance}
