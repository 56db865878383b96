# For deploy/kubernetes: merge this into the cluster's Prometheus configuration.
rule_files: [records.yml, alerts.yml]

scrape_configs:
  - job_name: futvol
    scrape_interval: 15s
    authorization:
      credentials_file: /run/secrets/prometheus-key
    # The headless service lists every pod, so each replica is scraped by itself.
    dns_sd_configs:
      - names: [futvol-pods.futvol.svc.cluster.local]
        type: A
        port: 8080
