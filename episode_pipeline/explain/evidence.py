"""The claim behind each clinical exclusion, adjustor and sub-group."""

from episode_pipeline.engine.explanation.document import counted
from episode_pipeline.engine.explanation.recomputed import Record
from episode_pipeline.explain.case import Case, sql
from episode_pipeline.method.adjustors import stage as risk_adjustors
from episode_pipeline.method.exclusions import stage as exclusions
from episode_pipeline.method.history.search import condition_criteria, search_history
from episode_pipeline.method.sql import execute

_RECORDS = {"inpatient": "stay", "trigger": "the triggering line"}


class Evidence:
    """The stages' own searches of history run again, this time keeping the records."""

    def __init__(self, case: Case) -> None:
        con, task = case.con, case.task
        self._found: dict[tuple[str, str], Record] = {}
        execute(con, "history/windows")
        if sub_groups := task.measure.conditions_for("sub_group"):
            search_history(con, task, condition_criteria(con, sub_groups), with_records=True)
            self._keep(case, "sub_group:")
        exclusions.exclude(con, task, with_records=True)
        self._keep(case, "exclusion:")
        risk_adjustors.define_adjustors(con, task, with_records=True)
        self._keep(case, "")
        # Diagnoses are found by how they map to HCCs, which an edit for age or sex may change.
        mappings = case.by("finding", "FROM hcc_mappings")
        for (episode_id, finding), record in list(self._found.items()):
            for mapping in mappings.get(finding, ()):
                for category in (mapping.category, mapping.edited_category):
                    self._found.setdefault((episode_id, f"hcc:{category}"), record)

    def _keep(self, case: Case, prefix: str) -> None:
        self._found |= {(row.episode_id, prefix + row.finding): row for row in case.records(sql("evidence"))}
        case.con.execute("DROP VIEW evidence")
        for kind in ("TABLE", "VIEW"):
            if case.records(f"FROM duckdb_{kind.lower()}s() WHERE {kind.lower()}_name = 'history_lines'"):
                case.con.execute(f"DROP {kind} history_lines")

    def of(self, episode: Record, finding: str) -> str:
        """Empty for what does not come from a claim."""
        if (found := self._found.get((episode.episode_id, finding))) is None:
            return ""
        more = f", and {counted(found.records - 1, 'more record')}" if found.records > 1 else ""
        return f"{found.code} on {_RECORDS.get(found.source, 'claim')} {found.record} of {found.date}{more}"
