"""Flat and split files alike, as one row a line with its claim's fields."""

from collections.abc import Sequence

from episode_pipeline.base.engine import scalar
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import steps
from episode_pipeline.claims.sources.rif import columns, kinds
from episode_pipeline.claims.sources.rif.intake import FINAL, Files
from episode_pipeline.files.typed import TypedFile, rows_of

# The claims that count without their lines: their amount and codes are in the base file.
_WHOLE_WITHOUT_LINES = "type_code IN ('20', '30', '50', '60', '61')"


sql = steps.sql_beside(__file__).table


def claim_key(file: TypedFile) -> str:
    """A Limited Data Set numbers its claims anew in each file."""
    limited = "concat_ws('-', claim_id, type_code, strftime(thru_date, '%Y%m%d'))"
    return limited if kinds.is_limited(file.file) else "claim_id"


def forbid_claims(job: Conversion, files: Sequence[TypedFile], claim_ids: str, name: str, complaint: str) -> None:
    """It is a problem if the query `claim_ids` finds any. `name` is the field at fault."""
    for file in files:
        job.forbid([file], f"{FINAL} AND {claim_key(file)} IN ({claim_ids})", [name], complaint)


def rows(files: Files, kind: str) -> str:
    """The rows of a kind of file, with the number of their `file`, and whether it is `standardized`."""
    fields = columns.fields(kind)
    names = {field.name for field in fields}
    selects = [f"SELECT *, 0 AS file, false AS standardized FROM {rows_of([], fields)}"]
    for number, file in enumerate(files[kind]):
        key = f"REPLACE ({claim_key(file)} AS claim_id)" if "claim_id" in names else ""
        standardized = "standard" in names and file.has("standard")
        selects.append(f"SELECT * {key}, {number} AS file, {standardized} AS standardized FROM {rows_of([file])}")
    return f"({' UNION ALL BY NAME '.join(selects)})"


def joined(job: Conversion, files: Files, family: str) -> str:
    """The split files of a family, `professional` or `institutional`. `unmatched` says why a row has no partner."""
    bases, lines = files[f"{family}_base"], files[f"{family}_lines"]
    base_rows, line_rows = rows(files, f"{family}_base"), rows(files, f"{family}_lines")
    query = sql(f"join_{family}", bases=base_rows, lines=line_rows, whole=_WHOLE_WITHOUT_LINES)
    if not bases and not lines:
        return query
    both = job.materialize(query)
    strangers = f"SELECT claim_id FROM {both} WHERE other_patient"
    complaint = "the claim's base row has another BENE_ID. Export the base and line files together."
    forbid_claims(job, lines, strangers, "bene_id", complaint)
    # A stray row is counted. A file of nothing else shows that its partner is missing.
    for side, found, complaint in (
        ("line_file", lines, "none of its lines has a base claim. Add the base file of the same claims"),
        ("base_file", bases, "none of its claims has a line. Add the line or revenue center file of the same claims"),
    ):
        alone = f"SELECT {side} FROM {both} WHERE {side} IS NOT NULL GROUP BY 1 HAVING count(unmatched) = count(*)"
        job.problems += [
            f"{found[number].file.path}: {complaint}, or remove this file."
            for (number,) in sorted(job.con.execute(alone).fetchall())
        ]
    bare = f"SELECT count(*) FROM {both} WHERE line_file IS NULL AND type_code IN ('60', '61')"
    if count := scalar(job.con, bare):
        job.about.caveats["no_revenue_centers"] = (
            f"{count:,} inpatient claims have no revenue center rows: rehabilitation stays among them have no RIC."
        )
    return both
