"""Run just the stages that a case needs, on a few rows.

In a table, a date is written in full or as days from `DAY_0`, and a column left out takes its value from `DEFAULTS`;
`-` empties it. `expect` holds what should come of the row, and `note` says why.
"""

import tempfile
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from episode_pipeline.claims.codes import write_codes
from episode_pipeline.engine.runner import Folders, run_stage
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.method.graph import stages_of, task_of
from episode_pipeline.tables.claims import CLAIMS_TABLES
from tests.databases import empty_database
from tests.stages.folders import rows, write_measure

DAY_0 = date(2025, 6, 1)
NO_FLAGS = dict.fromkeys(("part_c", "part_d", "dual", "esrd", "other_payer", "outside_us"), "no")
DEFAULTS = {
    "beneficiaries": {"birth_date": "1958-01-01", "sex": "M", "original_entitlement": "age"},
    "enrollment": {"start_date": "2020-01-01", "part_a": "yes", "part_b": "yes", **NO_FLAGS},
    "claim_lines": {
        **{"line_number": 1, "claim_type": "carrier", "service_date": 0, "amount": 100},
        **{"place_of_service": "22", "tin": "T", "npi": "N", "specialty": "06"},
    },
    "stays": {"stay_type": "inpatient", "admission_date": 5, "discharge_date": 8, "amount": 1000},
    "drug_fills": {"fill_date": 0, "ndc": "00054455025", "prescriber_npi": "N", "amount": 10},
}
IDS = {"claim_lines": "claim_id", "stays": "stay_id", "drug_fills": "fill_id"}


def day(value):
    text = str(value)
    return DAY_0 + timedelta(int(text)) if text.lstrip("-").isdigit() else date.fromisoformat(text)


PARSE = {
    "date": day,
    "money": lambda cell: Decimal(str(cell)),
    "number": float,
    "integer": int,
    "flag": lambda cell: {"yes": True, "no": False}[cell],
    "names": str.split,
}


def each(table, **shared):
    """The rows of a table, with the cells that they share."""
    return [shared | row for row in rows(table)]


class Study:
    """`study["episodes"]` is that table's rows. A result table that is given is not computed."""

    def __init__(self, parent, measure=None, year=2025, trust=True, **tables):
        self.scratch = Path(tempfile.mkdtemp(dir=parent))
        self.folders = Folders(self.scratch, self.scratch)
        self.task = task_of(
            load_measure(write_measure(self.scratch / "measure", **(measure or {}))),
            year,
            fit="cms",
            trust_claims=trust,
        )
        self.stages = stages_of(self.task.measure)
        self.given = {}
        for name in {*CLAIMS_TABLES, *tables}:
            self._write(CLAIMS_TABLES.get(name) or self.stages[name].table, tables.get(name, ()))
        with empty_database("stages") as con:
            write_codes(con, self.scratch)

    def _write(self, table, content):
        defaults = {"bene_id": "P", **DEFAULTS.get(table.name, {})}
        ids = IDS.get(table.name, "bene_id")
        given = [{ids: f"{table.name}{i}"} | defaults | row for i, row in enumerate(rows(content))]
        assert {name for row in given for name in row} <= {*table.names, "bene_id", "expect", "note"}
        self.given[table.name] = given
        typed = [
            {c.name: PARSE.get(c.kind, str)(row[c.name]) for c in table.columns if row.get(c.name, "-") != "-"}
            for row in given
        ]
        pq.write_table(pa.Table.from_pylist(typed, table.arrow_schema()), self.folders.file(table.name))

    def _make(self, name):
        if not self.folders.file(name).exists():
            stage = next(s for s in self.stages.values() if name in [table.name for table in s.tables])
            for needed in set(stage.inputs) - {"price_levels"}:
                self._make(needed)
            with empty_database("stages") as con:
                run_stage(con, stage, self.task, self.folders, self.scratch)

    def __getitem__(self, name):
        self._make(name)
        return pq.read_table(self.folders.file(name)).to_pylist()

    def values(self, name, *columns):
        """Sorted rows, each as its filled cells with spaces between."""
        return sorted(" ".join(str(row[c]) for c in columns if row[c] is not None) for row in self[name])

    def by_patient(self, name, column):
        """The words in a column of a table of episodes, for each patient who has any."""
        patients = {row["episode_id"]: row["bene_id"] for row in self["episodes"]}
        found = defaultdict(set)
        for row in self[name]:
            found[patients[row["episode_id"]]].update(row[column] if isinstance(row[column], list) else [row[column]])
        return {patient: words for patient, words in found.items() if words}

    def expected_by_patient(self):
        found = defaultdict(set)
        for table in self.given.values():
            for row in table:
                found[row["bene_id"]].update(row.get("expect", "").split())
        return {patient: words for patient, words in found.items() if words}

    def assigned(self):
        """The rule, or other reason, for each assigned record."""
        return sorted(
            (r["record_id"], r["line_number"] or 1, r["rule_id"] or r["reason"]) for r in self["assigned_costs"]
        )

    def expected_assigned(self):
        return sorted(
            (row[key], int(row.get("line_number", 1)), row["expect"])
            for name, key in IDS.items()
            for row in self.given[name]
            if "expect" in row
        )


def with_episodes(parent, measure=None, trust=True, **tables):
    """Every patient named has a procedure on day 0, and by default is known and enrolled."""
    tables = {name: rows(table) for name, table in tables.items()}
    patients = [{"bene_id": p} for p in sorted({row.get("bene_id", "P") for t in tables.values() for row in t})]
    triggers = each(patients, hcpcs="92928", specialty="06")
    tables["claim_lines"] = triggers + tables.get("claim_lines", [])
    return Study(parent, measure, trust=trust, **{"beneficiaries": patients, "enrollment": patients, **tables})
