"""Who is who across MBI changes, and what the CCLF8 snapshots say of each."""

from collections.abc import Sequence

from episode_pipeline.base.engine import scalar
from episode_pipeline.claims.about import Account, Tally
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import steps
from episode_pipeline.claims.sources.cclf import leavers
from episode_pipeline.claims.sources.cclf.deliveries import File
from episode_pipeline.claims.sources.cclf.intake import UNDATED, Rows, refuse_undated, sql

_STATED = ("birth_date", "death_date", "sex", "entitlement", "buy_in", "dual_status", "status")
_KNOWN = {
    "BENE_ENTLMT_BUYIN_IND": ("buy_in", "[0-3A-C]", "They count as having Parts A and B."),
    "BENE_ORGNL_ENTLMT_RSN_CD": ("entitlement", "[0-3]", "It counts as blank."),
}


def identify(job: Conversion, files: Sequence[File], rows: Rows) -> None:
    """Give the rows that have an `mbi` their `bene_id`, the person's current MBI."""
    dates = ", ".join(f"coalesce({day}, {UNDATED})" for day in ("delivered", "obsolete_date", "effective_date"))
    changes = f"""(
        SELECT old_mbi, new_mbi, position, ({dates}) AS recency FROM {rows["9"]}
        WHERE id_kind IS DISTINCT FROM 'H' AND old_mbi <> new_mbi)"""
    current = job.materialize(sql("current_mbis", changes=changes))
    # Two successors of one MBI are no conflict if they lead to the same person.
    ends = f"""(
        SELECT c.old_mbi, position, coalesce(e.new_mbi, c.new_mbi) AS person
        FROM {changes} c LEFT JOIN {current} e ON e.old_mbi = c.new_mbi
        QUALIFY rank() OVER (PARTITION BY c.old_mbi ORDER BY recency DESC) = 1)"""
    refuse_undated(job, files, "an old MBI's successor", f"{ends} GROUP BY old_mbi HAVING min(person) < max(person)")
    job.keep_earlier_ids(f"SELECT old_mbi, new_mbi FROM {current}")
    for kind in "15678":
        rows[kind] = (
            f"(SELECT r.*, coalesce(new_mbi, mbi) AS bene_id FROM {rows[kind]} r LEFT JOIN {current} ON mbi = old_mbi)"
        )
    joined = (
        f"SELECT 1 FROM {rows['8']} GROUP BY bene_id HAVING min(mbi) < max(mbi) AND min(birth_date) < max(birth_date)"
    )
    if chains := scalar(job.con, f"SELECT count(*) FROM ({joined})"):
        job.about.warnings.append(
            f"CCLF9: {chains:,} MBI chains join people with different birth dates. The current MBI's record is kept."
        )
    read, written = job.tally(rows["9"], "0"), job.tally(current, "0").rows
    if read.rows:
        hicns = job.tally(f"{rows['9']} WHERE id_kind = 'H'", "0")
        job.about.reconciliation.append(
            Account(
                name="MBI changes",
                table="old MBIs",
                read=read,
                kept=Tally(rows=read.rows - hicns.rows),
                dropped={"a HICN, not an MBI": hicns} if hicns.rows else {},
                written=written,
            )
        )


def write(job: Conversion, files: Sequence[File], rows: Rows, short_files: Sequence[int]) -> None:
    """Write `beneficiaries` and `enrollment`, once the fills are written."""
    records = job.materialize(sql("records", rows=rows["8"], undated=UNDATED))
    disagree = " OR ".join(f"min({name}) < max({name})" for name in _STATED)
    twice = f"(SELECT bene_id, recency FROM {records} GROUP BY ALL HAVING count(*) > 1)"
    tied = f"{records} SEMI JOIN {twice} USING (bene_id, recency)"
    refuse_undated(job, files, "one person", f"{tied} GROUP BY bene_id, recency HAVING {disagree}")
    job.stop_at_problems()
    job.write("beneficiaries", sql("beneficiaries", records=records, last_services=steps.last_services(job)))
    people, gone = job.written("beneficiaries"), leavers.find(job, records, short_files)
    payers = " UNION ALL ".join(f"SELECT bene_id, from_date, thru_date, payer FROM {rows[kind]}" for kind in "156")
    fills = job.written("drug_fills")
    job.write(
        "enrollment", sql("enrollment", records=records, people=people, leavers=gone, fills=fills, claims=f"({payers})")
    )
    read, kept, written = job.tally(rows["8"], "0"), job.tally(records, "0"), job.tally(people, "0").rows
    dropped = {"an old MBI with another birth date": Tally(rows=read.rows - kept.rows)} if read != kept else {}
    job.about.reconciliation.append(
        Account(
            name="beneficiary snapshots", table="beneficiaries", read=read, kept=kept, dropped=dropped, written=written
        )
    )
    alive = f"{gone} JOIN {people} USING (bene_id) WHERE coalesce(death_date > left_on, true)"
    if left := job.tally(alive, "0").rows:
        job.about.caveats["left_the_feed"] = (
            f"{left:,} of {written:,} people left CCLF8 and did not die. Their claims stop coming, so their "
            "enrollment ends with their last snapshot, and later episodes are excluded."
        )
    _describe_snapshots(job, records)


def _describe_snapshots(job: Conversion, records: str) -> None:
    query = f"SELECT count(DISTINCT month), count(*) - count(month) FROM {records}"
    months, undated = job.con.execute(query).fetchall()[0]
    job.about.caveats["enrollment_from_snapshots"] = (
        f"Enrollment comes from CCLF8 snapshots of {months or 1:,} month{'s' * (months > 1)}. In other months, Parts "
        "A and B are assumed from their start dates, and dual and ESRD status are carried over: some gaps are missed."
    )
    if undated and (months or scalar(job.con, f"SELECT count(DISTINCT file) > 1 FROM {records}")):
        job.about.warnings.append(
            f"CCLF8: {undated:,} rows have no delivery date, such as D240115 in their file's name or a FILE_DATE. "
            "They count as one snapshot, older than any other, and cannot show who left."
        )
    for heading, (name, codes, meaning) in _KNOWN.items():
        unknown = f"SELECT count(DISTINCT bene_id) FROM {records} WHERE NOT regexp_full_match({name}, '{codes}')"
        if count := scalar(job.con, unknown):
            job.about.warnings.append(f"CCLF8: {count:,} people have an unknown {heading}. {meaning}")
