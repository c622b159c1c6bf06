"""Read a side file, and rewrite a native table with what it says."""

from collections.abc import Sequence
from pathlib import Path

from episode_pipeline.base.engine import read_parquet
from episode_pipeline.claims.about import Restatement
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.errors import InputError, PipelineError
from episode_pipeline.files.table_file import TableFile, open_table
from episode_pipeline.files.typed import Field, TypedFile


def open_side_file(job: Conversion, path: Path, fields: Sequence[Field]) -> TableFile:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Correct the option that names it.")
    return open_table(job.con, path, [h.lower() for f in fields for h in f.headings])


def read_side_file(job: Conversion, path: Path, fields: Sequence[Field]) -> TypedFile:
    file = TypedFile(open_side_file(job, path, fields), fields, job.scratch_file())
    file.parse(job.con, job.problems)
    return file


def warn_of_rows(job: Conversion, file: TypedFile, condition: str, column: str, complaint: str) -> None:
    """Warnings go on pages that others read, so this names the file without its folder."""
    path, found = file.file.path, file.locate(job.con, condition, [column], complaint)
    job.about.warnings += [text.replace(str(path), path.name, 1) for text in found]


def rewrite(job: Conversion, table: str, query: str, reason: str) -> None:
    """`query` calls the table `$old`. A change of its dollars goes into the reconciliation."""
    old = job.path_of(table).rename(job.scratch_file())
    job.write(table, query.replace("$old", read_parquet(old), 1))
    before, after = job.tally(read_parquet(old)), job.tally(job.written(table))
    old.unlink()
    if before.rows != after.rows:
        raise PipelineError(f"{table}: {reason} changed the number of rows. Please report this.")
    if before.dollars != after.dollars:
        job.about.restatements.append(Restatement(table=table, reason=reason, dollars=after.dollars - before.dollars))
