"""Parsed Tuva files, written as the native tables."""

from episode_pipeline.base.engine import literal
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import steps
from episode_pipeline.claims.sources.caveats import unknown_value
from episode_pipeline.claims.sources.tuva import accounts, columns, people, versions
from episode_pipeline.claims.sources.tuva.intake import Files
from episode_pipeline.files.typed import rows_of

_sql = steps.sql_beside(__file__).table


def write(job: Conversion, files: Files) -> None:
    spans = people.spans(job, files.eligibility)
    lines = _lines(job, files, spans)
    totals = job.materialize(_sql("totals", lines=lines))
    rows = job.materialize(_sql("reversals", lines=_sql("amounts", lines=lines, totals=totals)))
    kept = job.materialize(_sql("price_columns", rows=rows))

    institutional = f"(FROM {kept} WHERE family = 'institutional')"
    others = job.materialize(f"""
        FROM {kept} WHERE family <> 'institutional' AND NOT spread
        UNION ALL BY NAME
        SELECT * REPLACE (native_id AS claim_id) {steps.share_amounts(_sql("spread_lines", rows=kept))}""")
    job.write(
        "claim_lines",
        f"SELECT *, if(spread, NULL, claim_payment) AS medicare_payment FROM {others} WHERE family = 'professional'",
        steps.facility_lines(institutional, job.materialize(steps.facility_claims(institutional))),
    )
    of_stays = steps.without_placeholders(job, f"(FROM {kept} WHERE claim_type IN ('inpatient', 'snf'))", "NULL")
    steps.write_stays(job, job.materialize(_sql("stay_claims", rows=of_stays)))
    fills = f"(SELECT *, claim_id || '-' || line_number AS fill_id FROM {others} WHERE family = 'pharmacy')"
    job.write("drug_fills", f"FROM {fills}")
    if job.source.drug_prices:
        job.con.execute(f"CREATE OR REPLACE TABLE fill_quantities AS SELECT fill_id, quantity FROM {fills}")
    accounts.reconcile(job, rows)
    people.write(job, files.eligibility, spans)

    accounts.qualify(job, kept)
    has = {
        "stays": job.tally(job.written("stays")).rows,
        "drug_fills": files.pharmacy_claim,
        "ltc_stays": any(file.has("long_term_institutional_flag") for file in files.eligibility),
    }
    job.about.absent += [table for table, present in has.items() if not present]


def _lines(job: Conversion, files: Files, spans: str) -> str:
    """The rows of both claims tables, each with its kind of claim and what the file holds for it."""
    medical = versions.of_claims(job, files.medical_claim, columns.medical_claim(None))
    pharmacy = versions.of_claims(job, files.pharmacy_claim, columns.pharmacy_claim(None))
    job.stop_at_problems()
    rows = f"""(FROM {medical} UNION ALL BY NAME SELECT *, true AS is_fill FROM {pharmacy}
                UNION ALL BY NAME FROM {rows_of([], [columns.QUANTITY])})"""
    unknown = {name: literal(unknown_value(name)) for name in ("claim_type", "bill_type_code")}
    with_payers = _sql("payers", rows=_sql("habits", rows=rows), spans=spans, insurers=people.INSURERS)
    lines = job.materialize(_sql("lines", rows=with_payers, **unknown))

    live = f"(FROM {lines} WHERE family IN ('professional', 'institutional') AND dropped IS NULL)"
    for test, column, complaint in (
        (
            "min(bene_id) <> max(bene_id) OR min(family) <> max(family)",
            "claim_id",
            "rows of one claim differ in patient or in the kind of claim. Give each claim an id of its own.",
        ),
        ("count(from_date) < count(*)", "from_date", "empty, and the claim has no other date. Fill it in."),
    ):
        faulty = f"(data_source, claim_id) IN (SELECT data_source, given_id FROM {live} GROUP BY 1, 2 HAVING {test})"
        job.forbid(files.medical_claim, faulty, [column], complaint)
    job.stop_at_problems()
    return lines
