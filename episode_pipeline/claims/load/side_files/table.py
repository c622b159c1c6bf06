"""Read a side file, and rewrite a native table with what it says."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from episode_pipeline.base.engine import identifier, literal, read_parquet
from episode_pipeline.claims.about import Restatement
from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.load.folder import Folder
from episode_pipeline.claims.source import Source
from episode_pipeline.claims.sources.unread import account_for
from episode_pipeline.errors import InputError, PipelineError
from episode_pipeline.files.cells import as_text
from episode_pipeline.files.table_file import TableFile, open_copy, open_table, succeeds
from episode_pipeline.files.text import check_archive, damaged
from episode_pipeline.files.typed import Field, TypedFile


def open_side_file(job: Conversion, path: Path, fields: Sequence[Field]) -> TableFile:
    headings = [heading.lower() for field in fields for heading in field.headings]
    if path.is_dir():
        return _joined_parts(job, path, headings)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Correct the option that names it.")
    return open_table(job.con, path, headings)


def _joined_parts(job: Conversion, path: Path, headings: list[str]) -> TableFile:
    """A table that a warehouse unloaded as a folder. Its rows are numbered through all its parts."""
    (scratch := job.scratch_file().with_suffix("")).mkdir()
    folder, queries = Folder.of(job.con, path, Source(path).files(), scratch), []
    parts = [folder.open(part, headings) for part in folder.tables]
    if not parts or not set(headings) & set(parts[0].columns):
        raise InputError(f"{path}: this folder has no table with the columns {', '.join(headings)}. Name the file.")
    for part in parts:
        if set(headings) & (set(part.columns) ^ set(parts[0].columns)):
            raise InputError(f"{part.path}: its columns differ from those of {parts[0].path.name}. Move one of them.")
        if part.layout:
            check_archive(part.layout)
        rows = part.numbered(job.scratch_file().with_suffix(".csv"), job.problems)
        places = [(place, name) for place, name in enumerate(part.columns) if name in headings]
        cells = (f"{as_text(f'c{place}', part.types[place])} AS {identifier(name)}" for place, name in places)
        queries.append(f"SELECT {', '.join(cells)} FROM {rows}")
    account_for(replace(job, source=Source(path), contents=folder), set(folder.files) - set(folder.tables))
    copy = job.scratch_file()
    if not succeeds(job.con, f"COPY ({' UNION ALL BY NAME '.join(queries)}) TO {literal(copy)}"):
        raise damaged(path)
    return open_copy(job.con, path, copy)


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
