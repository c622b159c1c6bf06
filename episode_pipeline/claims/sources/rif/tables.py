"""Parsed RIF files, written as the native tables and accounted for."""

from episode_pipeline.base.engine import literal, scalar
from episode_pipeline.claims.about import Account, Tally
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import steps
from episode_pipeline.claims.sources.caveats import OTHER_PAYER_FROM_CLAIMS, missing_claim_types, unknown_value
from episode_pipeline.claims.sources.rif import amounts, columns, flatten, kinds, values
from episode_pipeline.claims.sources.rif.flatten import sql
from episode_pipeline.claims.sources.rif.intake import Files
from episode_pipeline.claims.sources.steps.accounts import reconcile
from episode_pipeline.files.typed import TypedFile, rows_of

_MONTHLY = ("buy_in", "hmo", "part_c", "part_d", "dual", "status")
_NEEDED = ("carrier", "outpatient", "inpatient", "snf", "home_health", "dme")
_LIMITED = (
    "Limited Data Sets have no TIN, birth date or first date of service. "
    "Ages may be a year off, and services are dated by their last day."
)
_WITHOUT_COLUMN = {
    "part_d": "nobody in those years has Part D",
    "dual": "nobody in those years is dual eligible",
    "status": "nobody in those years has ESRD",
}
# The reasons for dropping a row whose code we do not know, as the SQL names them.
_UNKNOWN = {
    "unknown_action": literal(unknown_value("FINAL_ACTION")),
    "unknown_type": literal(unknown_value("NCH_CLM_TYPE_CD")),
    "unknown_nonpayment": literal(unknown_value("CLM_MDCR_NON_PMT_RSN_CD")),
}


def write(job: Conversion, files: Files) -> None:
    professional, institutional = _lines(job, files)
    fills = sql("fills", rows=flatten.rows(files, "part_d"), **_UNKNOWN)
    claims = job.materialize(steps.facility_claims(institutional))
    inconsistent = f"SELECT claim_id FROM {claims} WHERE inconsistent AND dropped IS NULL"
    complaint = "rows of one claim differ in BENE_ID or in the claim's amounts. Export the claims again."
    flatten.forbid_claims(job, files["institutional"], inconsistent, "claim_id", complaint)
    _forbid_differing(job, files)
    job.stop_at_problems()

    facility_lines = steps.facility_lines(institutional, claims)
    if job.source.amount_column:
        facility_lines = amounts.keep_own(facility_lines, institutional)
    job.write("claim_lines", f"FROM {professional} WHERE dropped IS NULL", facility_lines)
    steps.write_stays(job, job.materialize(sql("stay_claims", rows=institutional)))
    job.write("drug_fills", f"FROM {fills} WHERE dropped IS NULL")
    if job.source.drug_prices:
        quantities = f"SELECT fill_id, quantity FROM {fills} WHERE dropped IS NULL"
        job.con.execute(f"CREATE OR REPLACE TABLE fill_quantities AS {quantities}")
    job.write("ltc_stays")
    _write_people(job, files, [professional, institutional])
    reconcile(job, professional, claims, fills)
    amounts.caveats(job, files, professional, institutional, fills)
    values.warn_of_unknown(job, files)
    _caveats(job, files)


def _forbid_differing(job: Conversion, files: Files) -> None:
    differing = job.materialize(sql("differing", rows=flatten.rows(files, "institutional")))
    complaint = "rows of one claim differ in this column, and nothing says which is right. Export the claims again."
    for (name,) in job.con.execute(f"SELECT DISTINCT field FROM {differing} ORDER BY 1").fetchall():
        claim_ids = f"SELECT claim_id FROM {differing} WHERE field = '{name}'"
        flatten.forbid_claims(job, files["institutional"], claim_ids, name, complaint)


def _lines(job: Conversion, files: Files) -> tuple[str, str]:
    """The professional and the institutional rows of all files, each with its amount and its fate."""

    def with_split(family: str, flat: str) -> str:
        return f"(FROM {flat} UNION ALL BY NAME FROM {flatten.joined(job, files, family)})"

    rows = with_split("professional", flatten.rows(files, "professional"))
    lines = steps.professional(
        job,
        rows,
        type_code="NCH_CLM_TYPE_CD",
        denial="CARR_CLM_PMT_DNL_CD",
        processing="LINE_PRCSG_IND_CD",
        # Flat files are numbered from 0 up, so split ones go from -1 down.
        file="coalesce(file, -1 - line_file)",
        claim_file="coalesce(file, -1 - base_file)",
    )
    professional = sql("professional_amounts", rows=lines, **_UNKNOWN)
    flat = amounts.of_flat_lines(job, files, flatten.rows(files, "institutional"))
    institutional = sql("institutional", rows=with_split("institutional", flat), **_UNKNOWN)
    if job.source.amount_column:
        amounts.check_lines(job, files, professional)
        institutional = amounts.of_claims(job, files, institutional)
    return professional, institutional


def _write_people(job: Conversion, files: Files, claims: list[str]) -> None:
    years = rows_of(files["beneficiary"])
    if files["part_d_enrollment"]:
        years = _with_part_d(job, years, rows_of(files["part_d_enrollment"]))
    by_month = {name: f"[{', '.join(f'{name}_{month:02}' for month in range(1, 13))}]" for name in _MONTHLY}
    job.write("beneficiaries", sql("beneficiaries", rows=years, buy_in=by_month["buy_in"]))
    months = f"({sql('months', rows=years, **by_month)})"
    job.write("enrollment", sql("enrollment_spans", months=months), *(sql("other_payer", rows=c) for c in claims))
    read, people = job.tally(years, "0"), job.tally(job.written("beneficiaries"), "0")
    job.about.reconciliation.append(
        Account(name="beneficiary years", table="beneficiaries", read=read, kept=read, written=people.rows)
    )


def _with_part_d(job: Conversion, years: str, part_d: str) -> str:
    if strays := scalar(job.con, f"SELECT count(*) FROM {part_d} ANTI JOIN {years} USING (bene_id, year)"):
        job.about.warnings.append(
            f"{strays:,} rows of Part D enrollment were not used: the summary file lacks that BENE_ID in that year."
        )
    months = ", ".join(f"coalesce(y.{f.name}, d.{f.name}) AS {f.name}" for f in columns.PART_D_MONTHS)
    return job.materialize(sql("with_part_d", years=years, part_d=part_d, months=months))


def _enrollment_caveats(job: Conversion, files: Files) -> None:
    def lacking(file: TypedFile, name: str) -> list[str]:
        return [f"{name}_{month:02}" for month in range(1, 13) if not file.has(f"{name}_{month:02}")]

    def years(file: TypedFile) -> set[int]:
        return {year for (year,) in job.con.execute(f"SELECT DISTINCT year FROM {rows_of([file])}").fetchall()}

    for name, effect in _WITHOUT_COLUMN.items():
        supplying = [] if name == "status" else [f for f in files["part_d_enrollment"] if not lacking(f, name)]
        supplied = set().union(*map(years, supplying))
        for file in files["beneficiary"]:
            if (names := lacking(file, name)) and years(file) - supplied:
                job.about.caveats[f"no_{name}_column"] = f"Beneficiary files lack {file.heading(names[0])}: {effect}."
    if any(file.heading("status_01") == file.heading("status_02") for file in files["beneficiary"]):
        job.about.caveats["yearly_status"] = (
            "Beneficiary files have one Medicare status a year, so ESRD holds all year."
        )


def _caveats(job: Conversion, files: Files) -> None:
    about = job.about
    read = {account.name: account for account in about.reconciliation}
    if any(kinds.is_limited(file.file) for found in files.values() for file in found):
        about.caveats["limited_data_set"] = _LIMITED
    for reason in ("line has no base claim", "claim has no lines"):
        if count := sum(account.dropped.get(reason, Tally()).rows for account in read.values()):
            about.caveats[reason.replace(" ", "_")] = f"{count:,} rows were dropped ({reason}). Costs may be too low."
    about.caveats["other_payer_from_claims"] = OTHER_PAYER_FROM_CLAIMS
    if missing := [kind for kind in _NEEDED if kind not in read]:
        about.caveats["missing_claim_types"] = missing_claim_types(missing)
    about.warnings += [
        f"Every {kind} claim was dropped." for kind in _NEEDED if kind in read and not read[kind].kept.rows
    ]
    with_tin = f"SELECT count(tin) FROM {job.written('claim_lines')} WHERE claim_type = 'carrier'"
    if "carrier" in read and read["carrier"].kept.rows and not scalar(job.con, with_tin):
        about.caveats["no_tin"] = (
            "No carrier line has a TAX_NUM (Limited Data Sets have none): "
            "nothing can be attributed without --providers or --assume-eligible."
        )
    _enrollment_caveats(job, files)
    has = {"stays": "inpatient" in read or "snf" in read, "drug_fills": bool(files["part_d"]), "ltc_stays": False}
    about.absent += [table for table, present in has.items() if not present]
