"""Warn of codes that we do not know, in columns that drop no row but decide enrollment or risk."""

from collections import Counter

from episode_pipeline.claims.load.conversion import Conversion
from episode_pipeline.claims.sources.rif.intake import Files
from episode_pipeline.files.typed import rows_of

# By field, without its month: the codes that CMS defines, and what any other is taken for.
_KNOWN = {
    "hmo": ("[0124ABC]", "fee-for-service"),
    "dual": ("0[0-689]|10|99|NA", "not dual eligible"),
    "status": ("00|[12][01]|31|40", "no ESRD"),
    "entitlement": ("[0-3]", "an unknown reason for entitlement"),
    "payer": ("[A-NWYZ]", "Medicare as the primary payer"),
}


def warn_of_unknown(job: Conversion, files: Files) -> None:
    counts: Counter[tuple[str, str]] = Counter()
    for file in (file for found in files.values() for file in found):
        for stem, (pattern, taken_for) in _KNOWN.items():
            names = [f.name for f in file.fields if f.name.rstrip("_0123456789") == stem and file.has(f.name)]
            if not names:
                continue
            tests = ", ".join(f"count(*) FILTER (NOT regexp_full_match({name}, '{pattern}'))" for name in names)
            found = job.con.execute(f"SELECT {tests} FROM {rows_of([file])}").fetchall()[0]
            # The twelve months of a column make one warning.
            if headings := list(dict.fromkeys(file.heading(n) for n, count in zip(names, found, strict=True) if count)):
                counts[", ".join(headings), taken_for] += sum(found)
    job.about.warnings += [
        f"{headings}: {count:,} cells have a code that we do not know, which is taken for {taken_for}."
        for (headings, taken_for), count in counts.items()
    ]
