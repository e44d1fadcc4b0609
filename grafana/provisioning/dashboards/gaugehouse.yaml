apiVersion: 1
providers:
  - name: Gaugehouse
    folder: Gaugehouse
    type: file
    options:
      # Where grafana/dashboards is mounted or copied.
      path: /etc/grafana/dashboards
