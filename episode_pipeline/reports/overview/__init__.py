"""The overview of a measure and year. It holds no patient-level data."""
