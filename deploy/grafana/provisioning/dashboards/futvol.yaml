apiVersion: 1
providers:
  - name: futvol
    type: file
    options: {path: /etc/grafana/dashboards}
