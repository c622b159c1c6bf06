"""The report for one group or clinician."""

from episode_pipeline.reports.group.report import group_report

__all__ = ["group_report"]
