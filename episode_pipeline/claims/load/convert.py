"""Claims in any known format, written as the native tables."""

from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Protocol

import duckdb
import pyarrow as pa

from episode_pipeline.base.atomic import scratch_in
from episode_pipeline.base.engine import Connection
from episode_pipeline.claims import sources
from episode_pipeline.claims.about import FILE_NAME, About
from episode_pipeline.claims.load import side_files
from episode_pipeline.claims.load.conversion import Conversion, LoadFindings
from episode_pipeline.claims.load.folder import Folder
from episode_pipeline.claims.load.warehouse import is_database
from episode_pipeline.claims.quality.empty_columns import warn_of_gaps
from episode_pipeline.claims.quality.review import review
from episode_pipeline.claims.quality.volume import count_volume
from episode_pipeline.claims.source import Source
from episode_pipeline.claims.sources import native, unknown
from episode_pipeline.errors import InputError, PipelineError


class Reader(Protocol):
    """A module that reads one format, as `sources.FORMATS` names it."""

    def recognizes(self, job: Conversion) -> bool: ...

    def read(self, job: Conversion) -> None:
        """Write all six tables and fill in `job.about`, or raise an InputError with every problem."""


READERS: dict[str, Reader] = {name: import_module(f"{sources.__name__}.{name}") for name in sources.FORMATS}


def convert(
    source: Source, target: Path, con: Connection, about: About | None = None, known: LoadFindings | None = None
) -> About:
    """Write the six native tables and about.json into the empty folder `target`.

    An `about` that is passed in holds what was found even when an InputError is raised. `known` is filled in.
    With it, a table may be left in the user's own files and types, which `Stored` reads.
    """
    if not (source.path.is_dir() or is_database(source.path)):
        what = "is a file" if source.path.exists() else "does not exist"
        raise InputError(f"{source.path} {what}. Name the folder that holds the claims files, or a DuckDB file.")
    may_keep_files = known is not None and not (source.side_files() or source.assume_eligible)  # Those rewrite tables.
    with scratch_in(target) as scratch:
        try:
            contents = Folder.of(con, source.path, source.files(), scratch)
            about, known = about or About(), known or LoadFindings()
            job = Conversion(con, source, contents, target, scratch, about, known, may_keep_files)
            job.about.source_format = source.format or _detect(job)
            if job.about.source_format not in READERS:
                raise InputError(f"There is no format {source.format}. Choose one of {', '.join(READERS)}.")
            _carry_caveats(job)
            if job.about.source_format != "native":
                job.about.add_price_columns()
            supplied = side_files.parse(job)
            READERS[job.about.source_format].read(job)
            job.stop_at_problems()
            review(job)
            side_files.apply(job, supplied)
            count_volume(job)
            warn_of_gaps(job)
        except duckdb.InterruptException:
            raise KeyboardInterrupt from None
        except (duckdb.Error, pa.ArrowException) as error:
            failure = _explain(error, target)
        else:
            job.about.save(target)
            return job.about
    raise PipelineError(failure)  # outside `except`, so that DuckDB's text, which may quote values, is not chained


def _carry_caveats(job: Conversion) -> None:
    """Synthetic claims stay marked in every format."""
    if (job.folder / FILE_NAME).is_file():
        with suppress(InputError):  # another program's about.json; the native reader, whose it would be, refuses it
            job.about.caveats |= About.load(job.folder).caveats


def _detect(job: Conversion) -> str:
    for name, reader in READERS.items():
        if reader.recognizes(job):
            return name
    if native.has_any_table(job):  # its reader says what is wrong with the rest
        return "native"
    raise unknown.refusal(job)


def _explain(error: Exception, target: Path) -> str:
    if isinstance(error, duckdb.OutOfMemoryException | MemoryError):
        return "Converting the claims ran out of memory or of disk to spill to. Raise the memory limit, or free space."
    if isinstance(error, duckdb.IOException):
        return f"Converting the claims failed to read or write a file. Free space on the disk that holds {target}."
    return f"Converting the claims failed ({type(error).__name__}). Please report this."
