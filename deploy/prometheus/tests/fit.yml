# Alerts on the fit. A check with no exp_alerts expects silence.
rule_files: [../records.yml, ../alerts.yml]
evaluation_interval: 1m
group_eval_order: [futvol-counts, futvol-calibrations, futvol-alerts]

tests:
  - name: each model has its own bar
    interval: 1m
    input_series:
      - {series: 'futvol_calibration_rmse{job="futvol", instance="a", underlying="CL", model="surface"}', values: 0.0005x9 0.02x20}
      - {series: 'futvol_calibration_rmse{job="futvol", instance="a", underlying="CL", model="multiscale"}', values: 0.046x30}
      - {series: 'futvol_calibration_rmse{job="futvol", instance="a", underlying="NG", model="multiscale"}', values: 0.046x9 0.1x20}
    alert_rule_test:
      - {alertname: FutvolPoorFit, eval_time: 9m}
      - alertname: FutvolPoorFit
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: futvol, underlying: CL, model: surface, severity: warning}
            exp_annotations:
              summary: The surface fit of CL is poor.
              runbook: docs/operations.md#futvolpoorfit
          - exp_labels: {job: futvol, underlying: NG, model: multiscale, severity: warning}
            exp_annotations:
              summary: The multiscale fit of NG is poor.
              runbook: docs/operations.md#futvolpoorfit

  - name: a chain that jumped serves for a minute
    interval: 1m
    input_series:
      - {series: 'futvol_calibration_market_jumped{job="futvol", instance="a", underlying="CL"}', values: 0x9 1 0x30}
      - {series: 'futvol_calibration_market_jumped{job="futvol", instance="a", underlying="NG"}', values: 0x40}
    alert_rule_test:
      - {alertname: FutvolMarketJumped, eval_time: 9m}
      - alertname: FutvolMarketJumped
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: futvol, underlying: CL, severity: critical}
            exp_annotations:
              summary: The futures or vols of CL are far from those of the version before.
              runbook: docs/operations.md#futvolmarketjumped
      - {alertname: FutvolMarketJumped, eval_time: 30m}

  - name: every parameter jumps, and the alert clears after an hour
    interval: 1m
    input_series:
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="CL", name="kappa"}', values: 0.2x69 1.5x70}
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="CL", name="eta_bar"}', values: 0.3x69 0.45x70}
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="CL", name="v3_eps"}', values: -0.001x69 -0.02x70}
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="CL", name="v0_delta"}', values: -0.01x69 -0.1x70}
    alert_rule_test:
      - {alertname: FutvolParameterJump, eval_time: 30m}
      - {alertname: FutvolParameterJump, eval_time: 69m}
      - alertname: FutvolParameterJump
        eval_time: 80m
        exp_alerts:
          - exp_labels: {job: futvol, underlying: CL, name: kappa, severity: warning}
            exp_annotations:
              summary: kappa of CL jumped in the last hour.
              runbook: docs/operations.md#futvolparameterjump
          - exp_labels: {job: futvol, underlying: CL, name: eta_bar, severity: warning}
            exp_annotations:
              summary: eta_bar of CL jumped in the last hour.
              runbook: docs/operations.md#futvolparameterjump
          - exp_labels: {job: futvol, underlying: CL, name: v3_eps, severity: warning}
            exp_annotations:
              summary: v3_eps of CL jumped in the last hour.
              runbook: docs/operations.md#futvolparameterjump
          - exp_labels: {job: futvol, underlying: CL, name: v0_delta, severity: warning}
            exp_annotations:
              summary: v0_delta of CL jumped in the last hour.
              runbook: docs/operations.md#futvolparameterjump
      - {alertname: FutvolParameterJump, eval_time: 135m}

  - name: parameters near 0 change sign and size
    interval: 1m
    input_series:
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="CL", name="kappa"}', values: 0x69 0.05x70}
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="CL", name="eta_bar"}', values: 0.3x69 0.32x70}
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="CL", name="v3_eps"}', values: 0.000001x69 -0.0002x70}
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="CL", name="v0_delta"}', values: 0x69 0.01x70}
    alert_rule_test:
      - {alertname: FutvolParameterJump, eval_time: 80m}

  - name: beside a tiny kappa, V0 matters only through their product
    interval: 1m
    input_series:
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="GC", name="kappa"}', values: 0.001x69 0.00001x70}
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="GC", name="eta_bar"}', values: 0.15x69 0.15x70}
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="GC", name="v3_eps"}', values: 0x69 0x70}
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="GC", name="v0_delta"}', values: -1x69 -110x70}
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="SI", name="kappa"}', values: 0.001x69 0.001x70}
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="SI", name="eta_bar"}', values: 0.15x69 0.15x70}
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="SI", name="v3_eps"}', values: 0x69 0x70}
      - {series: 'futvol_calibration_parameter{job="futvol", instance="a", underlying="SI", name="v0_delta"}', values: -1x69 -5x70}
    alert_rule_test:
      - alertname: FutvolParameterJump
        eval_time: 80m
        exp_alerts:
          - exp_labels: {job: futvol, underlying: SI, name: v0_delta, severity: warning}
            exp_annotations:
              summary: v0_delta of SI jumped in the last hour.
              runbook: docs/operations.md#futvolparameterjump
