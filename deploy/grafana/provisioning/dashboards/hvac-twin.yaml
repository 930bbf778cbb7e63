apiVersion: 1

providers:
  - name: hvac-twin
    folder: hvac-twin
    type: file
    options:
      path: /etc/grafana/dashboards
