"""What became of the rows and dollars of Tuva's claims, and what is doubtful in those that were kept."""

from decimal import Decimal

from episode_pipeline.base.engine import scalar
from episode_pipeline.claims.about import Account, Restatement, Tally
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.caveats import BEFORE_REBATES
from episode_pipeline.claims.sources.steps.accounts import KEPT_IN

REPEATED_TOTAL = "a claim's total, repeated on its lines"
_FALLBACKS = {
    "part_d_from_fills": "Part D enrollment is not in the source: anyone with a pharmacy claim counts as enrolled.",
    "no_other_payer": "Other primary payers and residence abroad are not in the source, so they exclude no episode.",
    "facility_types": "With no ccn, LTCH stays count as inpatient. An SNF claim follows the last inpatient discharge "
    "within 30 days, and DME is told by its HCPCS code.",
}
_DOUBTS = {
    "not_medicare IS NULL": "have a payer that is in no eligibility span, and count as Medicare's",
    "if(family = 'institutional', claim_amount, amount) < 0": "have a negative amount that reverses nothing that we "
    "can find, and are kept",
    "signs_differ": "have a negative paid_amount beside a positive allowed_amount, and count as services. "
    "If they are reversals, make both negative",
    "equal_lines AND claim_type IN ('inpatient', 'snf', 'home_health')": "of stays or home health have one amount on "
    "every line. The lines are added up, because the other claims of their data_source do not repeat totals",
}
# By the rows to look at, what groups them, and what is doubtful in a group.
_DOUBTS_OF_GROUPS = {
    ("true", "family, claim", "count(held) = 0"): (
        "have no allowed_amount and no paid_amount on any line, so they count with their cost sharing at most. "
        "Fill in one of the two"
    ),
    ("claim_id <> given_id", "bene_id, family, given_id, from_date", "min(data_source) <> max(data_source)"): (
        "have the same id, patient and date under more than one data_source, and count in each. "
        "If the sources overlap, export only one"
    ),
    (
        "family = 'institutional'",
        "data_source, bene_id, claim_type, facility_npi, from_date, thru_date",
        "claims > 1 AND bool_or(frequency = '7')",
    ): (
        "share their patient, facility and dates, and the bill_type_code of one marks a replacement. All count. "
        "Remove those that were replaced"
    ),
    ("habit = 'repeated'", "data_source, family", "claims < 3"): (
        "have one amount on every line, which counts once, though their data_source has too few such claims to be "
        "sure that it is a total"
    ),
}


def reconcile(job: Conversion, rows: str) -> None:
    """Dollars are counted in the source alone, so that the review can hold them against the written tables."""
    fates = job.con.execute(f"""
        SELECT claim_type, coalesce(dropped, total_row), count(*), sum(if(total_row IS NULL, counted, 0)),
            sum(counted) FILTER (total_row NOTNULL), coalesce(sum(held), 0), sum(added) FILTER (dropped IS NULL),
            count(DISTINCT claim) FILTER (family = 'institutional')
        FROM (SELECT *, CASE WHEN dropped IS NULL AND claim_type IN ('outpatient', 'home_health')
                    AND revenue_center = '0001'
                    AND bool_or(revenue_center IS DISTINCT FROM '0001') OVER (PARTITION BY claim, family)
                THEN 'revenue center 0001 is a total' END AS total_row FROM {rows})
        GROUP BY 1, 2 ORDER BY 1, 2""").fetchall()
    accounts: dict[str, Account] = {}
    sharing: dict[str, Tally] = {}
    for kind, reason, count, dollars, on_total_rows, held, added, claims in fates:
        table, condition = KEPT_IN.get(kind, ("claim_lines", "false"))
        if kind not in accounts:
            written = job.tally(f"{job.written(table)} WHERE {condition}").rows
            accounts[kind] = Account(name=kind, table=table, read=Tally(), kept=Tally(), written=written)
        account = accounts[kind]
        account.read += Tally(rows=count, dollars=held)
        account.kept += Tally(dollars=on_total_rows or Decimal(0))  # the claim's other lines carry these dollars
        if reason:
            account.dropped[reason] = Tally(rows=count, dollars=dollars)
        else:
            account.kept += Tally(rows=count, dollars=dollars)
            account.claims = claims or None
        if repeated := held - dollars - (on_total_rows or 0):
            account.dropped[REPEATED_TOTAL] = account.dropped.get(REPEATED_TOTAL, Tally()) + Tally(dollars=repeated)
        sharing[table] = sharing.get(table, Tally()) + Tally(dollars=added or Decimal(0))
    job.about.reconciliation += accounts.values()
    job.about.restatements += [
        Restatement(table=table, reason="cost sharing added to paid amounts", dollars=tally.dollars)
        for table, tally in sharing.items()
        if tally.dollars
    ]
    on_line_1 = "dropped IS NULL AND habit = 'first' AND claim_type NOT IN ('inpatient', 'snf', 'part_d')"
    if moved := job.tally(f"{rows} WHERE {on_line_1}").dollars:
        reason = f"${moved:,.2f} of totals on line 1, shared among the lines"
        job.about.restatements.append(Restatement(table="claim_lines", reason=reason, dollars=Decimal(0)))


def qualify(job: Conversion, kept: str) -> None:
    """Add the caveats and warnings that the kept rows call for."""
    caveats = job.about.caveats
    only_paid = "family = 'pharmacy' AND basis = 'paid' AND coalesce(deductible, coinsurance, copayment) IS NULL"
    only_paid += " AND NOT is_patients_payment"
    if fills := job.tally(f"{kept} WHERE amount_basis = 'patient_payment'").rows:
        caveats["drug_cost_is_patient_payment"] = (
            f"{fills:,} fills have only the patient's payment, which their source writes as paid_amount too. "
            "It counts once, so they are too low. Give unit prices with --drug-prices."
        )
    if fills := job.tally(f"{kept} WHERE {only_paid}").rows:
        caveats["paid_drug_amounts"] = (
            f"{fills:,} fills have no allowed amount. "
            "Their paid amount stands in, which leaves out what the patient owes."
        )
    if job.tally(job.written("drug_fills")).rows:
        caveats["before_rebates"] = BEFORE_REBATES
    caveats |= _FALLBACKS

    for test, doubt in _DOUBTS.items():
        if count := job.tally(f"{kept} WHERE {test}").rows:
            job.about.warnings.append(f"{count:,} claim rows {doubt}.")
    for (among, key, test), doubt in _DOUBTS_OF_GROUPS.items():
        groups = f"SELECT count(DISTINCT claim) AS claims FROM {kept} WHERE {among} GROUP BY {key} HAVING {test}"
        if count := scalar(job.con, f"SELECT coalesce(sum(claims), 0) FROM ({groups})"):
            job.about.warnings.append(f"{count:,} claims {doubt}.")
