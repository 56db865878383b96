# Time 0 is a Thursday, 00:00 UTC. A check with no exp_alerts expects silence.
rule_files: [../records.yml, ../alerts.yml]
evaluation_interval: 1h
group_eval_order: [futvol-counts, futvol-calibrations, futvol-alerts]

tests:
  - name: calibrated on Wednesday at 20:00, and late from Friday at 02:00
    interval: 1h
    input_series:
      - {series: 'futvol_calibration_timestamp_seconds{job="futvol", instance="a", underlying="CL"}', values: -14400x80}
    alert_rule_test:
      - {alertname: FutvolCalibrationStale, eval_time: 25h}
      - alertname: FutvolCalibrationStale
        eval_time: 27h
        exp_alerts:
          - exp_labels: {job: futvol, underlying: CL, severity: warning}
            exp_annotations:
              summary: CL has not been calibrated for 30 weekday hours.
              runbook: docs/operations.md#futvolcalibrationstale
      - alertname: FutvolCalibrationStale
        eval_time: 3d
        exp_alerts:
          - exp_labels: {job: futvol, underlying: CL, severity: warning}
            exp_annotations:
              summary: CL has not been calibrated for 30 weekday hours.
              runbook: docs/operations.md#futvolcalibrationstale

  - name: calibrated on Friday at 20:00, and late from Tuesday at 02:00
    interval: 1h
    input_series:
      - {series: 'futvol_calibration_timestamp_seconds{job="futvol", instance="a", underlying="CL"}', values: _x44 158400x90}
    alert_rule_test:
      - {alertname: FutvolCalibrationStale, eval_time: 3d12h}
      - {alertname: FutvolCalibrationStale, eval_time: 5d1h}
      - alertname: FutvolCalibrationStale
        eval_time: 5d3h
        exp_alerts:
          - exp_labels: {job: futvol, underlying: CL, severity: warning}
            exp_annotations:
              summary: CL has not been calibrated for 30 weekday hours.
              runbook: docs/operations.md#futvolcalibrationstale

  - name: calibrated on Saturday at 12:00, and late from Tuesday at 06:00
    interval: 1h
    input_series:
      - {series: 'futvol_calibration_timestamp_seconds{job="futvol", instance="a", underlying="CL"}', values: _x60 216000x90}
    alert_rule_test:
      - {alertname: FutvolCalibrationStale, eval_time: 5d5h}
      - alertname: FutvolCalibrationStale
        eval_time: 5d7h
        exp_alerts:
          - exp_labels: {job: futvol, underlying: CL, severity: warning}
            exp_annotations:
              summary: CL has not been calibrated for 30 weekday hours.
              runbook: docs/operations.md#futvolcalibrationstale
