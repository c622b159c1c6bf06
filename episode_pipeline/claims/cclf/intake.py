"""Parse the CCLF files, and find what is wrong with them."""

from collections.abc import Sequence

from episode_pipeline.claims import steps
from episode_pipeline.claims.cclf.columns import FIELDS, FILL_QUANTITY, TITLES
from episode_pipeline.claims.cclf.deliveries import File
from episode_pipeline.claims.cclf.fixed_width import FixedWidth, check_whole
from episode_pipeline.claims.conversion import Conversion
from episode_pipeline.engine import read_parquet, scalar
from episode_pipeline.files import cells
from episode_pipeline.files.notation import Notation
from episode_pipeline.files.table_file import succeeds
from episode_pipeline.files.typed import Field, TypedFile, rows_of

# A table expression for each kind of file. Its rows have `file`, which is higher for a later delivery, and `position`,
# which is unique and higher for a later row.
Rows = dict[str, str]

_FILE_INDEX = Field("file_index", cells.INTEGER, ("file_index",))
_BACKWARDS = "thru_date < from_date"
_DATED = "156"
_WITH_CLAIM_ID = "1234567"


sql = steps.queries_beside(__file__)


def titles(kinds: Sequence[str]) -> str:
    return ", ".join(f"CCLF{kind} ({TITLES[kind]})" for kind in kinds)


def missing(files: Sequence[File]) -> list[str]:
    return [kind for kind in TITLES if all(file.kind != kind for file in files)]


def parse(job: Conversion, files: Sequence[File]) -> Rows:
    """What is wrong with the files is in `job.problems`. The table `cclf_files` has the day of each `file`."""
    absent = missing(files)
    if "8" in absent or {"1", "5", "6"} <= set(absent):
        found = titles([kind for kind in TITLES if kind not in absent]) or "no CCLF file"
        job.problems.append(f"{job.folder}: found {found}, but not {titles(absent)}. Add the rest of each delivery.")
    job.con.execute(
        "CREATE OR REPLACE TEMP TABLE cclf_files AS "
        "SELECT unnest(?::INTEGER[]) AS file, unnest(?::DATE[]) AS delivered",
        [list(range(len(files))), [file.delivered for file in files]],
    )
    rows = {kind: _parse(job, kind, {n: f for n, f in enumerate(files) if f.kind == kind}) for kind in TITLES}
    if any(file.table for file in files):
        _restore_zeros(job, rows)
    return rows


def _fields(job: Conversion, kind: str) -> tuple[Field, ...]:
    return (*FIELDS[kind], FILL_QUANTITY) if kind == "7" and job.source.drug_prices else FIELDS[kind]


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
        singly |= fixed
    for number, file in singly.items():
        before = len(job.problems)
        parsed = job.parse([file.table or FixedWidth.of(kind, _fields(job, kind), [file.path])], _fields(job, kind))
        if kind in _DATED:
            job.forbid(parsed, _BACKWARDS, ["thru_date"], "before CLM_FROM_DT. Correct one of the two dates.")
        job.problems[before:] = [problem.replace(str(file.path), file.name) for problem in job.problems[before:]]
        parts += [f"SELECT *, {number} AS file, file_row_number FROM {read_parquet(typed.path)}" for typed in parsed]
    union = " UNION ALL BY NAME ".join(parts)
    return f"(SELECT * EXCLUDE (file_row_number), (file::BIGINT << 40) + file_row_number AS position FROM ({union}))"


def _parse_together(job: Conversion, kind: str, files: dict[int, File]) -> str | None:
    """Years of deliveries are hundreds of files. If all of a kind are sound, one query reads them."""
    table = FixedWidth.of(kind, _fields(job, kind), [file.path for file in files.values()])
    typed = TypedFile(table, (*_fields(job, kind), _FILE_INDEX), job.scratch_file())
    rows = read_parquet(typed.path)
    if not succeeds(job.con, typed.copy_statement(table.direct(), Notation(), strict=True)):
        return None
    if kind in _DATED and scalar(job.con, f"SELECT count(*) FROM {rows} WHERE {_BACKWARDS}"):
        return None
    return f"SELECT * EXCLUDE (file_index), {list(files)}[file_index + 1] AS file, file_row_number FROM {rows}"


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
