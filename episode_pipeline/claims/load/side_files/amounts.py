"""Put standardized amounts from a side file in the place of the claims' own."""

from episode_pipeline.base.engine import scalar
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.load.side_files.table import rewrite
from episode_pipeline.claims.sources import steps
from episode_pipeline.errors import InputError
from episode_pipeline.files import cells
from episode_pipeline.files.typed import Field, TypedFile, rows_of
from episode_pipeline.tables.claims import AMOUNT_BASIS

FIELDS = (
    Field("claim_id", cells.ID, ("claim_id", "clm_id", "cur_clm_uniq_id"), optional=True),
    Field(
        "line_number", cells.INTEGER, ("line_number", "line_num", "clm_line_num", "claim_line_number"), optional=True
    ),
    Field("fill_id", cells.ID, ("fill_id", "pde_id"), optional=True),
    Field("amount", cells.AMOUNT, ("standardized_amount", "amount"), required=True),
)
_KEYS = {"claim_lines": "claim_id, line_number", "stays": "stay_id", "drug_fills": "fill_id"}


def check(job: Conversion, file: TypedFile) -> str:
    rows = rows_of([file])
    job.forbid([file], "(claim_id IS NULL) = (fill_id IS NULL)", ["claim_id"], "give either claim_id or fill_id.")
    job.require_unique([file], ["claim_id", "line_number"])
    job.require_unique([file], ["fill_id"])
    twice = f"claim_id IN (SELECT claim_id FROM {rows} GROUP BY 1 HAVING count(*) > greatest(count(line_number), 1))"
    job.forbid(
        [file], twice, ["claim_id"], "a claim has a row with no line number, and other rows. Keep one or the other."
    )
    return rows


def restate(job: Conversion, side: str) -> None:
    lines, stays, fills = (job.written(table) for table in _KEYS)
    job.con.execute("CREATE TABLE IF NOT EXISTS stay_claims (claim_id VARCHAR, stay_id VARCHAR)")
    claims_of_stays = f"""(
        SELECT coalesce(claim_id, stay_id) AS claim_id, stay_id FROM {stays} LEFT JOIN stay_claims USING (stay_id))"""
    shared_ids = (
        f"SELECT count(*) FROM {side} WHERE claim_id IN (SELECT claim_id FROM {lines}) "
        f"AND claim_id IN (SELECT claim_id FROM {claims_of_stays})"
    )
    if both := scalar(job.con, shared_ids):
        raise InputError(f"{job.source.amounts}: {both:,} rows name both a claim and a stay. Give those distinct ids.")
    _check_stays(job, f"(FROM {side} SEMI JOIN {claims_of_stays} USING (claim_id))")

    # A whole claim's amount is shared among its lines as their own amounts were.
    whole_claims = f"""(
        SELECT claim_id, l.line_number, s.amount AS claim_amount,
            if(bool_or(l.amount > 0) OVER (PARTITION BY claim_id), greatest(l.amount, 0), 1) AS weight
        FROM {lines} l JOIN (FROM {side} WHERE line_number IS NULL) s USING (claim_id))"""
    new = {
        "claim_lines": f"""
            SELECT claim_id, line_number, amount FROM {side} s SEMI JOIN {lines} l USING (claim_id, line_number)
            UNION ALL SELECT claim_id, line_number, amount FROM ({steps.share_amounts(whole_claims)})""",
        # A stay of several claims is standardized only if all of them are.
        "stays": f"""SELECT stay_id, sum(amount) AS amount FROM {claims_of_stays} LEFT JOIN {side} USING (claim_id)
                     GROUP BY stay_id HAVING count(amount) = count(*)""",
        "drug_fills": f"SELECT fill_id, amount FROM {side} s SEMI JOIN {fills} f USING (fill_id)",
    }
    unused = scalar(
        job.con,
        f"""SELECT count(*) FROM {side} s
            ANTI JOIN {fills} f ON f.fill_id = s.fill_id
            ANTI JOIN {claims_of_stays} c ON c.claim_id = s.claim_id
            ANTI JOIN {lines} l ON l.claim_id = s.claim_id AND l.line_number = s.line_number
            ANTI JOIN {whole_claims} w ON w.claim_id = s.claim_id""",
    )
    if unused == job.tally(side).rows:
        raise InputError(f"{job.source.amounts}: none of its rows names a claim or fill that was kept. Check the ids.")
    if unused:
        job.about.warnings.append(f"{unused:,} rows of standardized amounts name no claim line or fill that was kept.")

    left = {}
    for table, amounts in {table: job.materialize(query) for table, query in new.items()}.items():
        key = _KEYS[table]
        paid = f"SELECT count(*) FROM {job.written(table)} o ANTI JOIN {amounts} n USING ({key}) WHERE o.amount <> 0"
        left[table] = scalar(job.con, paid)
        changes = "coalesce(n.amount, o.amount) AS amount"
        if AMOUNT_BASIS in job.about.tables[table].columns:
            changes += ", if(n.amount IS NULL, amount_basis, 'standardized') AS amount_basis"
        if job.about.has_price_columns and table == "claim_lines":
            # Once a line of a claim has an amount of its own, the claim's whole is no longer due to its procedure.
            is_touched = f"claim_id IN (SELECT claim_id FROM {amounts})"
            changes += f", if(own_amount IS NOT NULL AND {is_touched}, o.amount, own_amount) AS own_amount"
        query = f"SELECT o.* REPLACE ({changes}) FROM $old o LEFT JOIN {amounts} n USING ({key})"
        rewrite(job, table, query, "standardized amounts")
    _caveats(job, left)


def _check_stays(job: Conversion, rows: str) -> None:
    """A stay keeps no lines, and once converted no claims either, so their amounts cannot be matched one by one."""
    claims = f"""
        SELECT count(line_number) AS lines, count_if(amount > 0) > 2 AND 2 * max(amount) = sum(amount) AS has_total
        FROM {rows} GROUP BY claim_id"""
    query = f"SELECT count(*), count(*) FILTER (lines > 0), count(*) FILTER (has_total) FROM ({claims})"
    named, by_line, with_total = job.con.execute(query).fetchall()[0]
    if named and job.about.joined_earlier:
        raise InputError(
            f"{job.folder}: stays were joined from several claims when these files were converted, so --amounts "
            "cannot tell whether it has all of a stay. Give the option with the original files."
        )
    if with_total:
        raise InputError(
            f"{job.source.amounts}: in {with_total:,} claims of stays, one line's amount is the sum of the others, as "
            "a total's is (revenue center 0001). Give each such claim one row, with no line number."
        )
    if by_line:
        job.about.warnings.append(
            f"{by_line:,} claims of stays take the sum of their lines' standardized amounts. "
            "Check that the file has every line of them, and no total."
        )


def _caveats(job: Conversion, left: dict[str, int]) -> None:
    # A standardized amount is the whole allowed amount, so it also makes up for what the claims' own lacked.
    if not (left["claim_lines"] or left["stays"]):
        for name in ("not_standardized", "no_part_a_cost_sharing", "paid_amounts", "withheld_payments"):
            job.about.caveats.pop(name, None)
    if not left["drug_fills"]:
        for name in ("drug_cost_is_patient_payment", "paid_drug_amounts"):
            job.about.caveats.pop(name, None)
    job.about.caveats.pop("other_amounts", None)
    if any(left.values()):
        counts = ", ".join(f"{count:,} of {table}" for table, count in left.items() if count)
        job.about.caveats["other_amounts"] = (
            f"Some amounts are not in the file of standardized amounts, so they come from the claims: {counts}."
        )
