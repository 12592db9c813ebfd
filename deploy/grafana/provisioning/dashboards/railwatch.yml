apiVersion: 1
providers:
  - name: Railwatch
    folder: Railwatch
    type: file
    options:
      path: /etc/grafana/dashboards
