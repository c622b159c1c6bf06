"""A table's records and dollars, by kind and day, and by kind and month."""

import pyarrow as pa

from episode_pipeline.base.engine import Connection, Row

# By table: the kind of a row, its day, and more dollars than any but a gene therapy or a transplant costs.
RECORDS = {
    "claim_lines": ("claim_type", "service_date", 1_000_000),
    "stays": ("stay_type", "admission_date", 3_000_000),
    "drug_fills": ("'part_d'", "fill_date", 1_000_000),
}
_SUMS = ("records", "priced", "dollars", "absurd")


def by_day(con: Connection, table: str, source: str) -> pa.Table:
    """Of the `records`, `priced` have an amount, and `absurd` have one that no claim could have."""
    kind, day, most = RECORDS[table]
    query = f"""
        SELECT *, strftime(day, '%Y-%m') AS month
        FROM (
            SELECT {kind} AS kind, {day} AS day, count(*) AS records, count(amount) AS priced,
                coalesce(sum(amount), 0) AS dollars, coalesce(count_if(abs(amount) > {most}), 0)::BIGINT AS absurd
            FROM {source} GROUP BY ALL)"""
    return con.sql(query).to_arrow_table()


def by_month(days: pa.Table) -> list[Row]:
    sums = days.group_by(["kind", "month"], use_threads=False).aggregate([(name, "sum") for name in _SUMS])
    sums = sums.rename_columns({f"{name}_sum": name for name in _SUMS})
    return list(sums.sort_by([("kind", "ascending"), ("month", "ascending")]).to_pylist())
