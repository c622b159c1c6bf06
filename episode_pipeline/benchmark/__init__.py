"""Time the real commands on synthetic claims, beside the least time that reading those claims can take."""
