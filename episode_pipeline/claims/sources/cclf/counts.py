"""Whether the files are as long as CCLF0 says, and their records no longer than the layouts that we know."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.cclf.columns import FIELDS, longest_record
from episode_pipeline.claims.sources.cclf.deliveries import File
from episode_pipeline.files import text

# A line of CCLF0 has the file's number, its description, its record count and its record length.
_STATED = re.compile(r'\W*(?:CCLF)? ?([1-9AB])\b.*?[|,;\s"](\d{1,3}(?:,\d{3})+(?=[\s|"])|\d+)[|,;\s"]+\d+\W*', re.I)
_LONGEST_LINE = 500
_SELDOM_EMPTY = ("1", "2", "5", "7", "8")  # A small ACO may have a month with none of the other records.


def check(job: Conversion, files: Sequence[File], rows: dict[str, str]) -> list[int]:
    """Warns of what is amiss, and returns the numbers of the files that fall short."""
    records = dict.fromkeys(range(len(files)), 0)
    for kind, parsed in rows.items():
        found = job.con.execute(f"SELECT file, count(*), max(record_length) FROM {parsed} GROUP BY 1 ORDER BY 1")
        counted = found.fetchall()
        records |= {number: count for number, count, _ in counted}
        if long := [(number, length) for number, _, length in counted if (length or 0) > longest_record(kind)]:
            job.about.warnings.append(
                f"CCLF{kind}: {len(long):,} files, such as {files[long[0][0]].short}, have records of up to "
                f"{max(length for _, length in long):,} characters, longer than any layout that we know "
                f"({longest_record(kind)}). If CMS has moved a field, it is misread: compare your Information Packet."
            )
    summaries = [file for file in files if file.kind == "0"]
    empty = [file for number, file in enumerate(files) if file.kind in _SELDOM_EMPTY and not records[number]]
    if unvouched := [file for file in empty if not any(_together(summary, file) for summary in summaries)]:
        job.about.warnings.append(
            f"{len(unvouched):,} files, such as {unvouched[0].short}, have no records, and no CCLF0 says that "
            "they should have none. Download those deliveries again, or remove the files if they are rightly empty."
        )
    return [number for summary in summaries for number in _compare(job, summary, files, records)]


def _compare(job: Conversion, summary: File, files: Sequence[File], records: dict[int, int]) -> list[int]:
    short: list[int] = []
    with text.readable(summary.path):
        lines = [line.strip() for line in text.lines_of(text.detect(summary.path, ())) if len(line) < _LONGEST_LINE]
    stated = {m[1].upper(): int(m[2].replace(",", "")) for line in lines if (m := _STATED.fullmatch(line))}
    if not stated:
        job.about.warnings.append(f"{summary.short}: this CCLF0 has no record counts that we can read.")
    for kind, promised in stated.items():
        held = {n: records[n] for n, file in enumerate(files) if file.kind == kind and _together(summary, file)}
        # A file may be there twice, or in parts. A warehouse's export may hold any delivery.
        if kind not in FIELDS or promised in (*held.values(), sum(held.values())):
            continue
        if not held and any(file.kind == kind and file.table and not file.delivered for file in files):
            continue
        short += [number for number, count in held.items() if count < promised]
        found = f"its file has {max(held.values()):,}" if held else "that file is missing"
        job.about.warnings.append(
            f"{summary.short}: CCLF0 states {promised:,} records of CCLF{kind}, but {found}. "
            "Download the delivery again."
        )
    return short


def _together(summary: File, file: File) -> bool:
    """Whether two files are of one delivery, as far as their names tell."""
    if not (summary.delivered and file.delivered):
        return summary.delivered == file.delivered and _folder(summary) == _folder(file)
    marks = ((summary.series, file.series), (summary.aco, file.aco))
    return summary.delivered.date() == file.delivered.date() and all(a == b for a, b in marks if a and b)


def _folder(file: File) -> PurePosixPath:
    return PurePosixPath(file.short).parent
