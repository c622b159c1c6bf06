"""Who is who across MBI changes, and what the CCLF8 snapshots say of each."""

from episode_pipeline.claims.about import Account, Tally
from episode_pipeline.claims.cclf.intake import Rows, sql
from episode_pipeline.claims.conversion import Conversion
from episode_pipeline.engine import scalar


def identify(job: Conversion, rows: Rows) -> None:
    """Give the rows that have an `mbi` their `bene_id`, the person's current MBI."""
    current = job.materialize(sql("current_mbis", changes=rows["9"]))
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


def write(job: Conversion, rows: Rows) -> None:
    """Write `beneficiaries` and `enrollment`, once the fills are written."""
    records = sql("records", rows=rows["8"])
    latest = job.materialize(records)
    job.write("beneficiaries", sql("beneficiaries", people=latest))
    payers = " UNION ALL ".join(f"SELECT bene_id, from_date, thru_date, payer FROM {rows[kind]}" for kind in "156")
    spans = sql("enrollment", rows=rows["8"], people=latest, fills=job.written("drug_fills"), claims=f"({payers})")
    job.write("enrollment", spans)
    read, people = job.tally(rows["8"], "0"), job.tally(latest, "0").rows
    job.about.reconciliation.append(
        Account(name="beneficiary snapshots", table="beneficiaries", read=read, kept=read, written=people)
    )
    month = "date_trunc('month', delivered)"
    dated = f"{latest} JOIN cclf_files USING (file)"
    gone = f"SELECT count(*) FROM {dated} WHERE death_date IS NULL AND {month} < (SELECT max({month}) FROM {dated})"
    if left := scalar(job.con, gone):
        job.about.warnings.append(
            f"CCLF8: {left:,} of {people:,} people are not in the latest file and did not die. They count as still "
            "enrolled, but their claims may have stopped coming, which would make their last episodes too cheap."
        )
