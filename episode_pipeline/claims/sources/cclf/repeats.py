"""Rows that came more than once. Dates decide between them, never their order, and a blank erases nothing."""

from collections.abc import Sequence

from episode_pipeline.base.engine import scalar
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.cclf.deliveries import File
from episode_pipeline.claims.sources.cclf.intake import UNDATED, Rows, refuse_undated, sql

# What makes a row the same one delivered again. "5" stands for CCLF5 and CCLF6 together.
_KEYS = {
    "1": ("claim_id", "adjustment"),
    "2": ("claim_id", "line_number"),
    "5": ("claim_id", "line_number", "adjustment"),
    "7": ("claim_id", "adjustment"),
    "A": ("claim_id",),
}
_PLACES = {"3": "claim_id, sequence", "4": "claim_id, category, sequence"}
_NOT_VALUES = ("file", "position", "delivered", "series", "record_length", "mbi")
# Here a blank says something: that the claim was paid, and that Medicare paid first.
_BLANK_IS_A_VALUE = ("nonpayment", "payer")


def mark(job: Conversion, files: Sequence[File], parsed: Rows) -> Rows:
    """The rows of claims, with `repeated` on all but one of each key."""
    parsed = parsed | {"5": f"(FROM {parsed['5']} UNION ALL BY NAME FROM {parsed['6']})"}
    rows = {kind: _settle(job, files, kind, parsed[kind]) for kind in _KEYS}
    for kind, place in _PLACES.items():
        rows[kind] = _marked(parsed[kind], job.materialize(sql("repeated_codes", rows=parsed[kind], place=place)))
    job.stop_at_problems()
    return rows


def _marked(rows: str, repeats: str) -> str:
    return f"(SELECT r.*, coalesce(repeated, false) AS repeated FROM {rows} r LEFT JOIN {repeats} USING (position))"


def _settle(job: Conversion, files: Sequence[File], kind: str, rows: str) -> str:
    described = job.con.execute(f"DESCRIBE FROM {rows}").fetchall()
    types = {name: sql_type for name, sql_type, *_ in described if name not in (*_NOT_VALUES, *_KEYS[kind])}
    effective = "effective_date" if "effective_date" in types else "NULL::DATE"
    repeats = job.materialize(
        sql("repeats", rows=rows, key=", ".join(_KEYS[kind]), values=", ".join(types), effective=effective)
    )
    if not scalar(job.con, f"SELECT count(*) FROM {repeats} WHERE differs"):
        return _marked(rows, repeats)

    versions = job.materialize(f"FROM {rows} JOIN (FROM {repeats} WHERE differs) USING (position)")
    compared = [_comparable(kind, name, sql_type) for name, sql_type in types.items() if name != "effective_date"]
    disagree = f"GROUP BY family HAVING {' OR '.join(f'min({value}) < max({value})' for value in compared)}"
    refuse_undated(job, files, "one claim or line", f"{versions} WHERE current {disagree}")
    if changed := job.tally(f"(SELECT 1 FROM {versions} {disagree})", "0").rows:
        job.about.warnings.append(
            f"CCLF{'5 and CCLF6' if kind == '5' else kind}: {changed:,} rows came again with another amount, date or "
            "code. The latest delivery counts."
        )

    # The row that stands for its key takes the latest known value of each column.
    recency = f"current, coalesce(delivered, {UNDATED}), coalesce({effective}, DATE '1800-01-01')"
    latest = ", ".join(
        f"arg_max{'_null' * (name in _BLANK_IS_A_VALUE)}({name}, ({recency}, {name})) AS {name}" for name in types
    )
    amount = "amount" if "amount" in types else "0"
    merged = job.materialize(f"""
        WITH latest AS (SELECT family, {latest} FROM {versions} GROUP BY family),
        chosen AS (
            FROM {versions}
            QUALIFY row_number() OVER (PARTITION BY family ORDER BY ({recency}, {amount}) DESC) = 1
        )
        SELECT c.* EXCLUDE (family, differs, current, repeated, {", ".join(types)}), l.* EXCLUDE (family)
        FROM chosen c JOIN latest l USING (family)""")
    fates = f"(SELECT position, repeated OR differs AS repeated FROM {repeats})"
    others = f"FROM {_marked(rows, fates)} ANTI JOIN {merged} USING (position)"
    return f"({others} UNION ALL BY NAME SELECT *, false AS repeated FROM {merged})"


def _comparable(kind: str, name: str, sql_type: str) -> str:
    """A value without what may differ between two true copies of it."""
    if name in _BLANK_IS_A_VALUE:
        return f"coalesce({name}, '')"
    if sql_type.startswith("DECIMAL"):
        # Warehouses sign a cancellation's amounts. Of a claim's CCLFA rows, only one may hold an amount.
        return f"nullif(abs({name}), 0)" if kind == "A" else f"abs({name})"
    return f"ltrim({name}, '0')" if sql_type == "VARCHAR" else name
