"""What the command line does around Dagster: planning a run, launching it, and validating claims without one."""
