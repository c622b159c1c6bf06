"""Who is who across merged Patients, and what their Coverage says."""

from episode_pipeline.base.engine import literal, scalar
from episode_pipeline.base.sql import create_table
from episode_pipeline.claims.about import Account, Tally
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import steps
from episode_pipeline.claims.sources.bcda import delivery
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
    exports = _exports(job, export, current)
    spans = job.materialize(sql("spans", rows=with_bene_id(export.of("Coverage"), current), exports=exports))
    versions = export.versions(job, spans, content, "recency")
    leavers = job.materialize(sql("leavers", rows=with_bene_id(export.rows, current), exports=exports))
    last_full = f"(SELECT max(exported) FROM {exports} WHERE is_full AND has_coverage)"
    reasons = {key: literal(unknown_value(name)) for key, name in _UNKNOWN.items()}
    coverage = job.materialize(sql("coverage", rows=versions, leavers=leavers, last_full_export=last_full, **reasons))
    backwards = "dropped IS NULL AND end_date < start_date"
    export.forbid(job, coverage, {backwards: f"the Coverage ends before it starts. {AGAIN}"})

    job.write(
        "beneficiaries",
        sql("beneficiaries", patients=patients, coverage=coverage, last_services=steps.last_services(job)),
    )
    job.keep_earlier_ids(f"SELECT unnest(list_append(mbis, id)), bene_id FROM {patients}")
    job.write("enrollment", sql("enrollment", coverage=coverage, claims=claims), _uncovered(job, coverage, leavers))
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
            f"{count:,} people are missing from a later full export, or only in a run-out one, and did not die. "
            "Their claims have stopped coming, so their enrollment ends with the last export that has them."
        )


def _exports(job: Conversion, export: Export, current: str) -> str:
    """A table expression with one row a file, and what is known of the export that it is part of."""
    places = delivery.exports_of(job, export)
    numbers = {place: n for n, place in enumerate(dict.fromkeys(places))}
    files = [(file, numbers[folder, is_runout], is_runout) for file, (folder, is_runout) in enumerate(places)]
    create_table(job.con, "bcda_folders", "file BIGINT, folder BIGINT, named_runout BOOLEAN", files)
    exports = sql("exports", rows=with_bene_id(export.rows, current), folders="bcda_folders")
    return job.materialize(f"FROM bcda_folders JOIN {exports} USING (folder)")


def _uncovered(job: Conversion, coverage: str, leavers: str) -> str:
    names = {"people": "beneficiaries", "lines": "claim_lines", "stays": "stays", "fills": "drug_fills"}
    written = {name: job.written(table) for name, table in names.items()}
    spans = job.materialize(sql("uncovered", coverage=coverage, leavers=leavers, **written))
    if count := job.tally(f"{spans} WHERE part_a", "0").rows:
        job.about.caveats["enrollment_from_claims"] = (
            f"{count:,} people have claims and no Coverage, which BCDA omits once their plans have ended. "
            "They count as enrolled from their first paid claim."
        )
    return f"FROM {spans}"


def _account(job: Conversion, name: str, table: str, fates: str) -> None:
    found = job.con.execute(f"SELECT dropped, count(*) FROM {fates} GROUP BY ALL ORDER BY ALL").fetchall()
    tallies = {reason: Tally(rows=rows) for reason, rows in found}
    read, kept = sum(tallies.values(), Tally()), tallies.pop(None, Tally())
    written = job.tally(job.written(table), "0").rows
    job.about.reconciliation.append(
        Account(name=name, table=table, read=read, kept=kept, dropped=tallies, written=written)
    )
