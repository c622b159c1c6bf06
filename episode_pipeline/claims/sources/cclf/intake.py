"""Parse the CCLF files, and find what is wrong with them."""

from collections.abc import Sequence
from contextlib import closing

from episode_pipeline.base.engine import literal, read_parquet, scalar
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources import steps
from episode_pipeline.claims.sources.cclf.columns import FIELDS, FILL_QUANTITY, ORIGIN, TITLES
from episode_pipeline.claims.sources.cclf.deliveries import DELIVERED, SERIES, File
from episode_pipeline.claims.sources.cclf.fixed_width import FixedWidth, NotPlain, check_whole
from episode_pipeline.errors import InputError
from episode_pipeline.files import cells
from episode_pipeline.files.notation import Notation
from episode_pipeline.files.table_file import succeeds
from episode_pipeline.files.typed import Field, TypedFile, rows_of

# A table expression for each kind of file. Its rows have `file`, an index into the files, and a unique `position`.
# `delivered` and `series` are what the row, or else its file's name, says of its delivery.
Rows = dict[str, str]

UNDATED = "TIMESTAMP '1966-07-01'"
_ROW_BITS = 40
_PLACE = (Field("file", cells.INTEGER, ("_file",)), Field("record", cells.INTEGER, ("_record",)))
_BACKWARDS = "thru_date < from_date"
_DATED = "156"
_WITH_CLAIM_ID = "1234567A"
# What stands in for a column that an extract leaves blank in every row of a file, and what that means.
_IF_BLANK = (
    *((kind, "adjustment", "'0'", "each of its rows counts as final") for kind in "1567"),
    ("5", "type_code", "'71'", "its rows count as carrier lines"),
    ("6", "type_code", "'82'", "its rows count as DME lines"),
    ("7", "amount", "0", "its fills cost nothing, unless --drug-prices prices them"),
)


sql = steps.sql_beside(__file__).table


def titles(kinds: Sequence[str]) -> str:
    return ", ".join(f"CCLF{kind} ({TITLES[kind]})" for kind in kinds)


def missing(files: Sequence[File]) -> list[str]:
    return [kind for kind in TITLES if all(file.kind != kind for file in files)]


def parse(job: Conversion, files: Sequence[File]) -> Rows:
    """What is wrong with the files is in `job.problems`."""
    absent = missing(files)
    if "8" in absent or {"1", "5", "6"} <= set(absent):
        found = titles([kind for kind in TITLES if kind not in absent]) or "no CCLF file"
        job.problems.append(f"{job.folder}: found {found}, but not {titles(absent)}. Add the rest of each delivery.")
    job.con.execute(
        "CREATE OR REPLACE TEMP TABLE cclf_files AS SELECT unnest(?::INTEGER[]) AS file, "
        "unnest(?::TIMESTAMP[]) AS named_day, unnest(?::VARCHAR[]) AS named_series",
        [list(range(len(files))), [file.delivered for file in files], [file.series for file in files]],
    )
    rows = {kind: _parse(job, kind, {n: f for n, f in enumerate(files) if f.kind == kind}) for kind in FIELDS}
    if not job.problems:  # a cell that could not be read would pass for a blank
        for kind, name, value, meaning in _IF_BLANK:
            rows[kind] = _fill_blank_column(job, files, kind, rows[kind], name, value, meaning)
    if any(file.table for file in files):
        _restore_zeros(job, rows)
    return rows


def _fields(job: Conversion, kind: str) -> tuple[Field, ...]:
    return (*FIELDS[kind], *ORIGIN, *([FILL_QUANTITY] if kind == "7" and job.source.drug_prices else []))


def _fill_blank_column(
    job: Conversion, files: Sequence[File], kind: str, rows: str, name: str, value: str, meaning: str
) -> str:
    heading = next(field.headings[0] for field in FIELDS[kind] if field.name == name)
    found = job.con.execute(f"""
        SELECT file, count(*) - count({name}) AS blanks, count({name}),
            min(position) FILTER ({name} IS NULL) % {2**_ROW_BITS} + 1
        FROM {rows} GROUP BY file HAVING blanks > 0 ORDER BY file""").fetchall()
    for number, blanks, filled, first in found:
        if filled:
            job.problems.append(
                f"{files[number].name}: column {heading} is empty in {blanks:,} records (the first is record "
                f"{first:,}), but not in the others. Fill it in, or remove those records."
            )
        else:
            job.about.caveats[f"blank_{name}_cclf{kind}"] = (
                f"{heading} is blank throughout a CCLF{kind} file, so {meaning}."
            )
    return f"(SELECT * REPLACE (coalesce({name}, {value}) AS {name}) FROM {rows})" if found else rows


def refuse_undated(job: Conversion, files: Sequence[File], what: str, groups: str) -> None:
    """`groups` is what follows FROM in a query whose groups are rows that disagree, with nothing to date them by."""
    query = f"SELECT count(*), min(pair) FROM (SELECT [min(position), max(position)] AS pair FROM {groups})"
    count, pair = job.con.execute(query).fetchall()[0]
    if count:
        places = (divmod(position, 2**_ROW_BITS) for position in pair)
        first, second = (f"{files[number].name}, record {row + 1:,}" for number, row in places)
        job.problems.append(
            f"{first}: it disagrees with {second} about {what}, and nothing shows which is later ({count:,} such "
            "cases). Put each delivery's date in its name (D240115) or in a FILE_DATE column, or keep the right row."
        )


def _parse(job: Conversion, kind: str, files: dict[int, File]) -> str:
    fixed = {number: file for number, file in files.items() if not file.table and file.path.stat().st_size}
    for file in fixed.values():
        with job.collecting():
            check_whole(file.path, file.name)
    parts = [f"SELECT *, 0 AS file, 0 AS file_row_number FROM {rows_of([], _fields(job, kind))}"]
    singly = {number: file for number, file in files.items() if file.table}
    if fixed and (together := _parse_together(job, kind, fixed)):
        parts.append(together)
    else:
        for number, file in fixed.items():
            if len(fixed) > 1 and (alone := _parse_together(job, kind, {number: file})):
                parts.append(alone)
            else:
                singly[number] = file
    for number, file in singly.items():
        before = len(job.problems)
        parsed = job.parse([file.table or FixedWidth.of(kind, _fields(job, kind), file.path)], _fields(job, kind))
        if kind in _DATED:
            job.forbid(parsed, _BACKWARDS, ["thru_date"], "before CLM_FROM_DT. Correct one of the two dates.")
        job.problems[before:] = [problem.replace(str(file.path), file.name) for problem in job.problems[before:]]
        parts += [f"SELECT *, {number} AS file, file_row_number FROM {read_parquet(typed.path)}" for typed in parsed]
    union = " UNION ALL BY NAME ".join(parts)
    day, time = (f"regexp_extract(file_name, {literal(DELIVERED)}, {group})" for group in (1, 2))
    stamp = f"try_strptime({day} || rpad({time}, 6, '0'), '%y%m%d%H%M%S')"
    return f"""(
        SELECT * EXCLUDE (file_row_number, file_name, file_date, named_day, named_series),
            (file::BIGINT << {_ROW_BITS}) + file_row_number AS position,
            coalesce(CASE WHEN {day} <> '' THEN {stamp} END, file_date, named_day) AS delivered,
            coalesce(nullif(upper(regexp_extract(file_name, {literal(SERIES)}, 1)), ''), named_series) AS series
        FROM ({union}) JOIN cclf_files USING (file))"""


def _parse_together(job: Conversion, kind: str, files: dict[int, File]) -> str | None:
    """Years of deliveries are hundreds of files. If all of a kind are sound, a few queries read them."""
    paths, written = {number: file.path for number, file in files.items()}, []
    table = FixedWidth.of(kind, _fields(job, kind), next(iter(paths.values())))
    try:
        with closing(table.portions(job.con, paths)) as portions:
            for portion in portions:
                written.append(job.scratch_file())
                typed = TypedFile(table, (*_fields(job, kind), *_PLACE), written[-1])
                if not succeeds(job.con, typed.copy_statement(portion, Notation(), strict=True)):
                    return None
    except (NotPlain, InputError):
        return None
    rows = read_parquet(*written)
    if kind in _DATED and scalar(job.con, f"SELECT count(*) FROM {rows} WHERE {_BACKWARDS}"):
        return None
    return f"SELECT * EXCLUDE (record), record::BIGINT AS file_row_number FROM {rows}"


def _restore_zeros(job: Conversion, rows: Rows) -> None:
    """A claim id that lost its leading zeros in one re-saved file is still the same claim."""
    ids = " UNION ALL ".join(f"SELECT claim_id FROM {rows[kind]}" for kind in _WITH_CLAIM_ID)
    spellings = job.materialize(
        f"SELECT ltrim(claim_id, '0') AS bare, min(claim_id) AS padded FROM ({ids}) WHERE claim_id LIKE '0%' GROUP BY 1"
    )
    if scalar(job.con, f"SELECT count(*) FROM {spellings}"):
        for kind in _WITH_CLAIM_ID:
            rows[kind] = job.materialize(
                f"SELECT r.* REPLACE (coalesce(padded, claim_id) AS claim_id) "
                f"FROM {rows[kind]} r LEFT JOIN {spellings} ON ltrim(claim_id, '0') = bare"
            )
