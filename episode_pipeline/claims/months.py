"""A table's records and dollars, by kind and month."""

from episode_pipeline.base.engine import Connection, Row, rows

# By table: the kind of a row, its day, and more dollars than any but a gene therapy or a transplant costs.
RECORDS = {
    "claim_lines": ("claim_type", "service_date", 1_000_000),
    "stays": ("stay_type", "admission_date", 3_000_000),
    "drug_fills": ("'part_d'", "fill_date", 1_000_000),
}


def by_month(con: Connection, table: str, source: str) -> list[Row]:
    """Of the `records`, `priced` have an amount, and `absurd` have one that no claim could have."""
    kind, day, most = RECORDS[table]
    query = f"""
        SELECT kind, strftime(day, '%Y-%m') AS month, sum(records)::BIGINT AS records, sum(priced)::BIGINT AS priced,
            coalesce(sum(dollars), 0) AS dollars, coalesce(sum(absurd), 0)::BIGINT AS absurd
        FROM (
            SELECT {kind} AS kind, {day} AS day, count(*) AS records, count(amount) AS priced, sum(amount) AS dollars,
                count_if(abs(amount) > {most}) AS absurd
            FROM {source} GROUP BY ALL)
        GROUP BY ALL ORDER BY ALL"""
    return rows(con, query)
