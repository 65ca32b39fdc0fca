apiVersion: 1
providers:
  - name: Curbstone
    folder: Curbstone
    type: file
    options:
      path: /etc/grafana/dashboards
