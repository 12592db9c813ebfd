# The addresses are those of compose.yaml. The rules and dashboards rely on the two job names.
global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files:
  - rules/*.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: [alertmanager:9093]

scrape_configs:
  - job_name: railwatch-serve
    # If serve.token is set:
    # authorization:
    #   credentials_file: /etc/prometheus/railwatch-token
    static_configs:
      - targets: [railwatch:8080]

  - job_name: railwatch-worker
    static_configs:
      - targets: [railwatch:8081] # list every worker
