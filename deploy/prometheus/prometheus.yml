# For deploy/compose.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [records.yml, alerts.yml]

scrape_configs:
  - job_name: futvol
    authorization:
      credentials_file: /run/secrets/prometheus-key
    static_configs:
      - targets: ["futvol:8080"]
