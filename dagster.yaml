# For `dagster dev` in a checkout: the demo's run history, and no telemetry.
storage:
  sqlite:
    base_dir: out/_dagster
concurrency:
  runs:
    max_concurrent_runs: 1
python_logs:
  python_log_level: INFO
telemetry:
  enabled: false
nux:
  enabled: false
