"""Dagster assets, partitions, jobs and sensors: wiring only."""
