"""Fill in the TINs and specialties that carrier lines lack. What the claims do say is never changed."""

from episode_pipeline.claims.codes import ASSUMED_SPECIALTY
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.load.side_files.table import rewrite, warn_of_rows
from episode_pipeline.errors import InputError
from episode_pipeline.files import cells
from episode_pipeline.files.typed import Field, TypedFile, rows_of

FIELDS = (
    Field("npi", cells.NPI, ("npi",), required=True),
    Field("tin", cells.code(9), ("tin",)),
    Field("specialty", cells.SPECIALTY, ("specialty",)),
)
_DIGITS = {"npi": 10, "tin": 9}
_NONE = "(SELECT NULL::VARCHAR AS npi, NULL::VARCHAR AS tin, NULL::VARCHAR AS specialty WHERE false)"


def check(job: Conversion, file: TypedFile) -> str:
    rows = f"(SELECT DISTINCT * FROM {rows_of([file])})"
    several = f"SELECT npi FROM {rows} GROUP BY npi, tin HAVING min(specialty) < max(specialty)"
    complaint = "an NPI has several specialties under one TIN. Keep one row for each NPI and TIN."
    job.forbid([file], f"npi IN ({several})", ["npi"], complaint)
    job.forbid([file], "strlen(specialty) <> 2", ["specialty"], "not a CMS specialty code. Write one such as 06 or C3.")
    # These only warn, because some research files have ids of other forms in their claims too.
    for name, digits in _DIGITS.items():
        odd = f"NOT regexp_full_match({name}, '[0-9]{{{digits}}}')"
        warn_of_rows(job, file, odd, name, f"not {digits} digits. Correct it, unless the claims have it so.")
    return rows


def fill(job: Conversion, providers: str | None) -> None:
    # A clinician may work for two groups. Then only a line's own TIN can tell which, and the specialty there.
    rows, only = providers or _NONE, "CASE WHEN min({0}) = max({0}) THEN min({0}) END AS {0}"
    by_npi = f"(SELECT npi, {only.format('tin')}, {only.format('specialty')} FROM {rows} GROUP BY npi)"
    by_group = f"(SELECT npi, tin, min(specialty) AS specialty FROM {rows} GROUP BY npi, tin)"
    join = f"""l LEFT JOIN {by_npi} p ON p.npi = l.npi AND l.claim_type = 'carrier'
        LEFT JOIN {by_group} g ON g.npi = p.npi AND g.tin = l.tin"""
    tin, specialty = "coalesce(l.tin, p.tin)", "coalesce(l.specialty, g.specialty, p.specialty)"
    in_two = f"SELECT npi FROM {rows} GROUP BY npi HAVING min(tin) < max(tin)"
    unsettled = f"{job.written('claim_lines')} WHERE claim_type = 'carrier' AND tin IS NULL AND npi IN ({in_two})"
    if providers and (count := job.tally(unsettled).rows):
        raise InputError(
            f"{job.source.providers}: {count:,} carrier lines have no TIN, and an NPI that has several TINs here. "
            "Keep one row for each such NPI, or fill in the TIN in the claims."
        )
    filled, no_tin, no_specialty = job.con.execute(f"""
        SELECT count(*) FILTER ({tin} IS DISTINCT FROM l.tin OR {specialty} IS DISTINCT FROM l.specialty),
            count(*) - count({tin}), count(*) - count({specialty})
        FROM {job.written("claim_lines")} {join} WHERE l.claim_type = 'carrier'""").fetchall()[0]
    if providers:
        job.about.caveats["providers"] = f"The TIN or specialty of {filled:,} carrier lines is from a providers file."
    if job.source.assume_eligible and (no_tin or no_specialty):
        tin = f"coalesce({tin}, CASE WHEN claim_type = 'carrier' THEN l.npi END)"
        specialty = f"coalesce({specialty}, CASE WHEN claim_type = 'carrier' THEN '{ASSUMED_SPECIALTY}' END)"
        job.about.caveats["assume_eligible"] = (
            f"Assumed, not known: {no_specialty:,} carrier lines with no specialty count as eligible, and on "
            f"{no_tin:,} with no TIN the clinician's NPI stands for the group."
        )
    elif no_tin or no_specialty:
        job.about.warnings.append(
            f"After the providers file, {no_tin:,} carrier lines still lack a TIN and {no_specialty:,} a specialty."
        )
    if filled or job.source.assume_eligible:
        job.about.caveats.pop("no_tin", None)
    query = f"SELECT l.* REPLACE ({tin} AS tin, {specialty} AS specialty) FROM $old {join}"
    rewrite(job, "claim_lines", query, "providers")
