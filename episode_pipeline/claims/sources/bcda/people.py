"""Who is who across merged Patients, and what their Coverage says."""

from episode_pipeline.base.engine import literal, scalar
from episode_pipeline.claims.about import Account, Tally
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.bcda.intake import AGAIN, Export, sql
from episode_pipeline.claims.sources.caveats import unknown_value

_UNKNOWN = {
    "unknown_part": "Coverage Part",
    "unknown_start": "period.start",
    "unknown_dual": "Beneficiary Dual Status Code",
}


def identify(job: Conversion, export: Export) -> str:
    """A table of `old_id, new_id`."""
    patients = export.of("Patient")
    current = job.materialize(sql("current_ids", patients=patients))
    lost = f"(SELECT old_id FROM {current} WHERE new_id IS NULL)"
    linked = f"(SELECT file, line, unnest(list_append(replaces, id)) AS linked FROM {patients})"
    complaint = "the Patient's links lead to no single current Patient. Remove the outdated Patient resources."
    export.forbid(job, linked, {f"linked IN {lost}": complaint})
    return current


def with_bene_id(rows: str, current: str) -> str:
    return f"(SELECT r.*, coalesce(new_id, patient) AS bene_id FROM {rows} r LEFT JOIN {current} ON patient = old_id)"


def write(job: Conversion, export: Export, current: str, claims: str) -> None:
    patients = export.versions(job, with_bene_id(export.of("Patient"), current), "birth_date, death_date, gender")
    content = "bene_id, part, start_date, end_date, esrd_status, dual_status, entitlement"
    versions = export.versions(job, with_bene_id(export.of("Coverage"), current), content)
    leavers = _leavers(job, export, current)
    reasons = {key: literal(unknown_value(name)) for key, name in _UNKNOWN.items()}
    coverage = job.materialize(sql("coverage", rows=versions, leavers=leavers, **reasons))
    backwards = "dropped IS NULL AND end_date < start_date"
    export.forbid(job, coverage, {backwards: f"the Coverage ends before it starts. {AGAIN}"})

    job.write("beneficiaries", sql("beneficiaries", patients=patients, coverage=coverage))
    job.write("enrollment", sql("enrollment", coverage=coverage, claims=claims))
    _account(job, "Patient", "beneficiaries", f"(SELECT stale AS dropped FROM {patients})")
    _account(job, "Coverage", "enrollment", coverage)

    merged = f"SELECT 1 FROM {patients} WHERE stale IS NULL GROUP BY bene_id HAVING min(birth_date) < max(birth_date)"
    if count := scalar(job.con, f"SELECT count(*) FROM ({merged})"):
        job.about.warnings.append(
            f"Patient: {count:,} links join people with different birth dates. The current Patient's is kept."
        )
    living = f"{leavers} JOIN {job.written('beneficiaries')} USING (bene_id) WHERE death_date IS NULL"
    if count := job.tally(living, "0").rows:
        job.about.warnings.append(
            f"{count:,} people are missing from a later full export and did not die. "
            "Their claims have stopped coming, so their enrollment ends with the last export that has them."
        )


def _leavers(job: Conversion, export: Export, current: str) -> str:
    numbers = {folder: n for n, folder in enumerate(dict.fromkeys(path.parent for path in export.files))}
    job.con.execute(
        "CREATE OR REPLACE TEMP TABLE bcda_folders AS SELECT unnest(?) AS file, unnest(?) AS folder",
        [list(range(len(export.files))), [numbers[path.parent] for path in export.files]],
    )
    return job.materialize(sql("leavers", rows=with_bene_id(export.rows, current), folders="bcda_folders"))


def _account(job: Conversion, name: str, table: str, fates: str) -> None:
    found = job.con.execute(f"SELECT dropped, count(*) FROM {fates} GROUP BY ALL ORDER BY ALL").fetchall()
    tallies = {reason: Tally(rows=rows) for reason, rows in found}
    read, kept = sum(tallies.values(), Tally()), tallies.pop(None, Tally())
    written = job.tally(job.written(table), "0").rows
    job.about.reconciliation.append(
        Account(name=name, table=table, read=read, kept=kept, dropped=tallies, written=written)
    )
