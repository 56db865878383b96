# Alerts on the service. A check with no exp_alerts expects silence.
rule_files: [../records.yml, ../alerts.yml]
evaluation_interval: 1m
group_eval_order: [futvol-counts, futvol-calibrations, futvol-alerts]

tests:
  - name: one instance goes down, then the other
    interval: 1m
    input_series:
      - {series: 'up{job="futvol", instance="a"}', values: 1x4 0x25}
      - {series: 'up{job="futvol", instance="b"}', values: 1x14 0x15}
    alert_rule_test:
      - {alertname: FutvolInstanceDown, eval_time: 8m}
      - alertname: FutvolInstanceDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: {job: futvol, instance: a, severity: warning}
            exp_annotations:
              summary: a cannot be scraped.
              runbook: docs/operations.md#futvolinstancedown
      - {alertname: FutvolDown, eval_time: 12m}
      - alertname: FutvolDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: futvol, severity: critical}
            exp_annotations:
              summary: No instance of futvol can be scraped.
              runbook: docs/operations.md#futvoldown
      - {alertname: FutvolInstanceDown, eval_time: 25m}

  - name: every target vanishes
    interval: 1m
    input_series:
      - {series: 'up{job="futvol", instance="a"}', values: 1x4 stale}
    alert_rule_test:
      - {alertname: FutvolDown, eval_time: 4m}
      - alertname: FutvolDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No instance of futvol can be scraped.
              runbook: docs/operations.md#futvoldown

  - name: the store blinks, then goes down, which is not also lag
    interval: 1m
    input_series:
      - {series: 'futvol_store_up{job="futvol", instance="a"}', values: 1 0 1 1 0x20}
      - {series: 'futvol_store_last_sync_timestamp_seconds{job="futvol", instance="a"}', values: 0+60x3 180x20}
    alert_rule_test:
      - {alertname: FutvolStoreDown, eval_time: 3m}
      - alertname: FutvolStoreDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: futvol, severity: critical}
            exp_annotations:
              summary: The store is unreachable, so calibrations are refused.
              runbook: docs/operations.md#futvolstoredown
      - {alertname: FutvolReplicaLagging, eval_time: 15m}

  - name: a retry works on another replica, then a write fails for good, then the store goes down
    interval: 1m
    input_series:
      - {series: 'futvol_store_up{job="futvol", instance="a"}', values: 1x39 0x10}
      - series: 'futvol_store_last_write_timestamp_seconds{job="futvol", instance="a", outcome="failed"}'
        values: 0 60x8 600x40
      - series: 'futvol_store_last_write_timestamp_seconds{job="futvol", instance="a", outcome="ok"}'
        values: 0x50
      - series: 'futvol_store_last_write_timestamp_seconds{job="futvol", instance="b", outcome="ok"}'
        values: 0 0 120x48
    alert_rule_test:
      - {alertname: FutvolStoreWritesFailing, eval_time: 4m}
      - alertname: FutvolStoreWritesFailing
        eval_time: 35m
        exp_alerts:
          - exp_labels: {job: futvol, severity: critical}
            exp_annotations:
              summary: The store can be read, but the last write to it failed.
              runbook: docs/operations.md#futvolstorewritesfailing
      - {alertname: FutvolStoreWritesFailing, eval_time: 45m}

  - name: one replica stops reading
    interval: 1m
    input_series:
      - {series: 'futvol_store_up{job="futvol", instance="a"}', values: 1x20}
      - {series: 'futvol_store_last_sync_timestamp_seconds{job="futvol", instance="a"}', values: 0+60x20}
      - {series: 'futvol_store_last_sync_timestamp_seconds{job="futvol", instance="b"}', values: 0+60x5 300x15}
    alert_rule_test:
      - {alertname: FutvolReplicaLagging, eval_time: 6m}
      - alertname: FutvolReplicaLagging
        eval_time: 12m
        exp_alerts:
          - exp_labels: {job: futvol, instance: b, severity: warning}
            exp_annotations:
              summary: b has stopped reading the store.
              runbook: docs/operations.md#futvolreplicalagging

  - name: a replica misses a version, a withdrawal and an underlying
    interval: 1m
    input_series:
      - {series: 'up{job="futvol", instance="a"}', values: 1x30}
      - {series: 'up{job="futvol", instance="b"}', values: 1x30}
      - {series: 'futvol_calibration_version{job="futvol", instance="a", underlying="CL"}', values: 1x5 2x15}
      - {series: 'futvol_calibration_version{job="futvol", instance="b", underlying="CL"}', values: 1x20}
      - {series: 'futvol_calibration_version{job="futvol", instance="a", underlying="NG"}', values: 2x5 1x15}
      - {series: 'futvol_calibration_version{job="futvol", instance="b", underlying="NG"}', values: 2x20}
      - {series: 'futvol_calibration_version{job="futvol", instance="a", underlying="GC"}', values: _x6 1x15}
    alert_rule_test:
      - {alertname: FutvolReplicasDisagree, eval_time: 6m}
      - alertname: FutvolReplicasDisagree
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: futvol, underlying: CL, severity: critical}
            exp_annotations:
              summary: Replicas serve different versions of CL.
              runbook: docs/operations.md#futvolreplicasdisagree
          - exp_labels: {job: futvol, underlying: NG, severity: critical}
            exp_annotations:
              summary: Replicas serve different versions of NG.
              runbook: docs/operations.md#futvolreplicasdisagree
          - exp_labels: {job: futvol, underlying: GC, severity: critical}
            exp_annotations:
              summary: Replicas serve different versions of GC.
              runbook: docs/operations.md#futvolreplicasdisagree

  - name: a stream of calibrations, scraped at different moments
    interval: 1m
    input_series:
      - {series: 'up{job="futvol", instance="a"}', values: 1x30}
      - {series: 'up{job="futvol", instance="b"}', values: 1x30}
      - {series: 'futvol_calibration_version{job="futvol", instance="a", underlying="CL"}', values: 1+10x20}
      - {series: 'futvol_calibration_version{job="futvol", instance="b", underlying="CL"}', values: 3+10x20}
    alert_rule_test:
      - {alertname: FutvolReplicasDisagree, eval_time: 15m}

  - name: errors rise from 0.5% to 5%
    interval: 1m
    input_series:
      - {series: 'up{job="futvol", instance="a"}', values: 1x30}
      - {series: 'futvol_http_request_duration_seconds_count{job="futvol", instance="a", route="/price", code="200"}', values: 0+1000x30}
      - {series: 'futvol_http_request_duration_seconds_count{job="futvol", instance="a", route="/price", code="503"}', values: 0+5x15 125+50x15}
    alert_rule_test:
      - {alertname: FutvolHighErrorRate, eval_time: 15m}
      - alertname: FutvolHighErrorRate
        eval_time: 28m
        exp_alerts:
          - exp_labels: {job: futvol, severity: critical}
            exp_annotations:
              summary: More than 1% of requests fail on the server.
              runbook: docs/operations.md#futvolhigherrorrate
      - {alertname: FutvolInternalError, eval_time: 28m}

  - name: bad requests, a draining probe and one burst do not page
    interval: 1m
    input_series:
      - {series: 'up{job="futvol", instance="a"}', values: 1x30}
      - {series: 'futvol_http_request_duration_seconds_count{job="futvol", instance="a", route="/price", code="422"}', values: 0+100x30}
      - {series: 'futvol_http_request_duration_seconds_count{job="futvol", instance="a", route="/readyz", code="503"}', values: 0+100x30}
      - {series: 'futvol_http_request_duration_seconds_count{job="futvol", instance="a", route="/price", code="503"}', values: _x10 90x20}
    alert_rule_test:
      - {alertname: FutvolHighErrorRate, eval_time: 9m}
      - {alertname: FutvolHighErrorRate, eval_time: 15m}
      - {alertname: FutvolHighErrorRate, eval_time: 16m}

  - name: counters that first appear at 1
    interval: 1m
    input_series:
      - {series: 'up{job="futvol", instance="a"}', values: 1x30}
      - {series: 'futvol_http_request_duration_seconds_count{job="futvol", instance="a", route="/price", code="500"}', values: _x10 1x20}
      - {series: 'futvol_calibrations_total{job="futvol", instance="a", outcome="poor_fit"}', values: _x10 1x20}
      - {series: 'futvol_calibrations_total{job="futvol", instance="a", outcome="ok"}', values: 0+1x30}
      - {series: 'futvol_calibrations_total{job="futvol", instance="a", outcome="dry_run"}', values: 0+1x30}
    alert_rule_test:
      - {alertname: FutvolInternalError, eval_time: 9m}
      - alertname: FutvolInternalError
        eval_time: 11m
        exp_alerts:
          - exp_labels: {job: futvol, route: /price, severity: warning}
            exp_annotations:
              summary: /price answered 500.
              runbook: docs/operations.md#futvolinternalerror
      - {alertname: FutvolInternalError, eval_time: 20m}
      - {alertname: FutvolCalibrationFailed, eval_time: 9m}
      - alertname: FutvolCalibrationFailed
        eval_time: 11m
        exp_alerts:
          - exp_labels: {job: futvol, outcome: poor_fit, severity: warning}
            exp_annotations:
              summary: A calibration failed with poor_fit.
              runbook: docs/operations.md#futvolcalibrationfailed
      - {alertname: FutvolCalibrationFailed, eval_time: 20m}

  - name: an old count is not news, but the same count after a restart is
    interval: 1m
    input_series:
      - {series: 'up{job="futvol", instance="a"}', values: 1x30}
      - {series: 'process_start_time_seconds{job="futvol", instance="a"}', values: -9000x14 870x15}
      - {series: 'futvol_http_request_duration_seconds_count{job="futvol", instance="a", route="/price", code="500"}', values: 1x30}
    alert_rule_test:
      - {alertname: FutvolInternalError, eval_time: 2m}
      - alertname: FutvolInternalError
        eval_time: 16m
        exp_alerts:
          - exp_labels: {job: futvol, route: /price, severity: warning}
            exp_annotations:
              summary: /price answered 500.
              runbook: docs/operations.md#futvolinternalerror

  - name: slow prices alert, unlike fast vols and slow calibrations
    interval: 1m
    input_series:
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/price", code="200", le="0.25"}', values: 0+90x30}
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/price", code="200", le="1"}', values: 0+100x30}
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/price", code="200", le="+Inf"}', values: 0+100x30}
      - {series: 'futvol_http_request_duration_seconds_count{job="futvol", instance="a", route="/price", code="200"}', values: 0+100x30}
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/impliedvol", code="200", le="0.25"}', values: 0+100x30}
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/impliedvol", code="200", le="1"}', values: 0+100x30}
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/impliedvol", code="200", le="+Inf"}', values: 0+100x30}
      - {series: 'futvol_http_request_duration_seconds_count{job="futvol", instance="a", route="/impliedvol", code="200"}', values: 0+100x30}
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/calibrate", code="200", le="0.25"}', values: 0+0x30}
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/calibrate", code="200", le="1"}', values: 0+100x30}
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/calibrate", code="200", le="+Inf"}', values: 0+100x30}
      - {series: 'futvol_http_request_duration_seconds_count{job="futvol", instance="a", route="/calibrate", code="200"}', values: 0+100x30}
    alert_rule_test:
      - {alertname: FutvolHighLatency, eval_time: 5m}
      - alertname: FutvolHighLatency
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: futvol, route: /price, severity: warning}
            exp_annotations:
              summary: The 99th percentile of /price is above 250 ms.
              runbook: docs/operations.md#futvolhighlatency

  - name: slow vols alert, unlike a rare large batch
    interval: 1m
    input_series:
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/price", code="200", le="0.25"}', values: 0+0x30}
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/price", code="200", le="1"}', values: 0+1x30}
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/price", code="200", le="+Inf"}', values: 0+1x30}
      - {series: 'futvol_http_request_duration_seconds_count{job="futvol", instance="a", route="/price", code="200"}', values: 0+1x30}
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/impliedvol", code="200", le="0.25"}', values: 0+90x30}
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/impliedvol", code="200", le="1"}', values: 0+100x30}
      - {series: 'futvol_http_request_duration_seconds_bucket{job="futvol", instance="a", route="/impliedvol", code="200", le="+Inf"}', values: 0+100x30}
      - {series: 'futvol_http_request_duration_seconds_count{job="futvol", instance="a", route="/impliedvol", code="200"}', values: 0+100x30}
    alert_rule_test:
      - alertname: FutvolHighLatency
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: futvol, route: /impliedvol, severity: warning}
            exp_annotations:
              summary: The 99th percentile of /impliedvol is above 250 ms.
              runbook: docs/operations.md#futvolhighlatency
