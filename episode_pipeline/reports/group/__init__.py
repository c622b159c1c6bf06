"""The report for one group or clinician."""
