"""The lines with which an SQL file must start. `python -m tests.sql_headers` writes them into every file."""

import re
from pathlib import Path
from textwrap import wrap

_NOT_TABLES = {"unnest", "query_table", "lateral", "generate_series", "range", "null", "true", "false", "p"}


def header(text):
    code = re.sub(r"--.*|'[^'\n]*'", "", text)
    code = re.sub(r"DISTINCT\s+FROM|\b(extract|trim|substring)\([^()]*\)", "", code)
    leaves = re.findall(r"CREATE (?:OR REPLACE )?(?:TEMP )?(?:VIEW|TABLE|MACRO|\$kept) (?:IF NOT EXISTS )?(\w+)", code)
    local = re.findall(r"(\w+)(?:\([\w\s,]*\))?(?: USING KEY \(.*?\))? AS (?:NOT )?(?:MATERIALIZED )?\(", code)
    named = re.findall(r"(?:FROM|JOIN) +(\$?\w+)", code)
    reads = [name for name in dict.fromkeys(named) if name.lower() not in {*leaves, *local, *_NOT_TABLES}]
    lines = [
        f"Reads: {', '.join(reads) or 'no table'}.",
        f"Leaves: {', '.join(dict.fromkeys(leaves)) or 'nothing; it is one query'}.",
    ]
    return "".join(f"-- {line}\n" for each in lines for line in wrap(each, 117, subsequent_indent="    "))


if __name__ == "__main__":
    for path in (Path(__file__).parent.parent / "episode_pipeline").rglob("*.sql"):
        body = re.sub(r"\A-- Reads: [^.]*\.\n-- Leaves: [^.]*\.\n", "", path.read_text(encoding="utf-8"))
        path.write_text(header(body) + body, encoding="utf-8")
