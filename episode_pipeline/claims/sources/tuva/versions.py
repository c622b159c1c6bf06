"""Rows that share a key. The file's own dates say which one holds, and never the order of the rows."""

from collections.abc import Sequence

from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import steps
from episode_pipeline.claims.sources.tuva.columns import COST_SHARING
from episode_pipeline.files.typed import Field, TypedFile, rows_of

DELIVERY = ("file_date", "ingest_datetime")
REPLACED = "repeated, or replaced by a later row"
_LINE = ("data_source", "claim_id", "line_number")
_AMOUNTS = ("standardized", "allowed", "paid", "total_cost", *COST_SHARING)
_sql = steps.sql_beside(__file__).table


def stamp(dates: Sequence[str], key: str) -> str:
    """What orders the rows of a key. A date that one of them lacks cannot order them."""
    over = f"OVER (PARTITION BY {key})"
    known = (f"if(bool_and(coalesce(isfinite({date}), false)) {over}, {date}, TIMESTAMP 'epoch')" for date in dates)
    return f"[{', '.join(known)}]"


def known(name: str) -> str:
    """A column with every blank as NULL."""
    return f"nullif({name}, '')" if name in ("payer", "plan") else name


def latest(name: str, window: str) -> str:
    """A column's last known value, so that a blank erases nothing."""
    return f"coalesce(arg_max({known(name)}, stamp) OVER {window}, {name}) AS {name}"


def refuse_ties(
    job: Conversion, files: Sequence[TypedFile], rows: str, key: Sequence[str], names: Sequence[str]
) -> None:
    """It is a problem if the latest values of a column differ within a key. `rows` have a `stamp`."""
    columns = ", ".join(key)
    last = ", ".join(f"max(stamp) FILTER ({known(n)} NOTNULL) OVER same AS last_{n}" for n in names)
    tests = ", ".join(
        f"min({known(n)}) FILTER (stamp = last_{n}) <> max({known(n)}) FILTER (stamp = last_{n}) AS differs_{n}"
        for n in names
    )
    dated = f"SELECT *, {last} FROM {rows} WINDOW same AS (PARTITION BY {columns})"
    ties = job.materialize(f"SELECT {columns}, {tests} FROM ({dated}) GROUP BY {columns}")
    found = job.con.execute(f"SELECT bool_or(COLUMNS('^differs_')) FROM {ties}").fetchall()[0]
    for name in (name for name, differs in zip(names, found, strict=True) if differs):
        job.forbid(
            files,
            f"hash({columns}) IN (SELECT hash({columns}) FROM {ties} WHERE differs_{name})",
            [name],
            f"rows with the same {', '.join(map(files[0].heading, key))} differ, and no date tells which is later. "
            "Keep one, or fill in file_date.",
        )


def of_claims(job: Conversion, files: Sequence[TypedFile], fields: Sequence[Field]) -> str:
    """The rows of a claims table with `outdated`, the reason why another row of the key undoes this one."""
    rows, key = rows_of(files, fields), ", ".join(_LINE)
    keys = job.materialize(f"SELECT {key} FROM {rows} GROUP BY ALL HAVING count(*) > 1")
    single = f"SELECT *, NULL::VARCHAR AS outdated FROM {rows} ANTI JOIN {keys} USING ({key})"
    if not job.tally(keys, "0").rows:
        return f"({single})"

    dates = (*DELIVERY, "paid_date")
    repeated = f"(SELECT *, {stamp(dates, key)} AS stamp FROM {rows} SEMI JOIN {keys} USING ({key}))"
    marked = job.materialize(_sql("undone_rows", rows=repeated, key=key))
    live = f"(FROM {marked} WHERE NOT undone)"
    facts = [f.name for f in files[0].fields if f.name not in (*_LINE, *dates, *_AMOUNTS)]
    refuse_ties(job, files, live, _LINE, [*facts, *_AMOUNTS])
    for test, name, complaint in (
        ("min(bene_id) <> max(bene_id)", "claim_id", "differ in patient. Give each claim an id of its own."),
        ("min(stated) < 0 AND max(stated) > 0", "paid", "have opposite signs, but do not cancel. Net them into one."),
    ):
        faulty = f"({key}) IN (SELECT {key} FROM {live} GROUP BY {key} HAVING {test})"
        job.forbid(files, faulty, [name], f"rows of one claim line {complaint}")

    # Amounts of different dates do not add up to one claim, so they are taken from the last row that has any.
    amounts = (f"coalesce({name}, max({name}) OVER delivery) AS {name}" for name in _AMOUNTS)
    return f"""({single} UNION ALL BY NAME
        SELECT * EXCLUDE (stamp, stated, undone) REPLACE ({", ".join([*(latest(n, "line") for n in facts), *amounts])}),
            if(row_number() OVER (line ORDER BY stated IS NULL, stamp DESC) > 1, '{REPLACED}', NULL) AS outdated
        FROM {live} WINDOW line AS (PARTITION BY {key}), delivery AS (PARTITION BY {key}, stamp)
        UNION ALL BY NAME
        SELECT * EXCLUDE (stamp, stated, undone), 'reversed, or a reversal' AS outdated FROM {marked} WHERE undone)"""
