"""Single codes from the built-in measures' patterns, since a published list spells each code out."""

import csv
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[2] / "episode_pipeline"
LONG_RANGE = 6


def table(name: str) -> list[dict[str, str]]:
    with (PACKAGE / "measures" / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def billed() -> frozenset[str]:
    """Every word of the claim generator that could be a code. Thinning must keep these, or nothing would score."""
    text = " ".join(path.read_text(encoding="utf-8") for path in (PACKAGE / "synthetic").glob("*.py"))
    return frozenset(re.findall(r"\b[A-Z]?\d[0-9A-Z]{2,10}\b", text))


def spell(cell: str, thin: bool = False) -> list[str]:
    """The codes of a cell, with prefixes left as they are."""
    codes = []
    for entry in cell.split():
        if "-" not in entry:
            codes.append(entry)
            continue
        first, last = entry.split("-")
        letter = first[0] if first[0].isalpha() else ""
        start, stop = int(first.removeprefix(letter)), int(last.removeprefix(letter))
        span = [f"{letter}{number:0{len(first) - len(letter)}}" for number in range(start, stop + 1)]
        if thin and len(span) > LONG_RANGE:
            span = [code for code in span if code in (first, last) or code in billed()]
        codes += span
    return list(dict.fromkeys(codes))


def complete(entry: str, *endings: str) -> list[str]:
    """Whole codes for a prefix: those that are billed, and one for each invented ending."""
    if not entry.endswith("*"):
        return [entry]
    prefix = entry[:-1]
    longer = {code for code in billed() if code.startswith(prefix) and code != prefix}
    return sorted(longer | {prefix + ending for ending in endings})


def procedures(entry: str) -> list[str]:
    """An ICD-10-PCS code has 7 characters, so the ending depends on the prefix's length."""
    return complete(entry, "04Z"[len(entry) - 5 :])


def listed(measure: str, name: str) -> dict[str, str]:
    """The codes of one of a measure's lists, each with its note."""
    rows = [row for row in table(f"builtin/{measure}/codes.csv") if row["list"] == name]
    return {code: row["note"] for row in rows for code in spell(row["codes"])}


@cache
def drgs() -> dict[str, dict[str, str]]:
    return {row["drg"]: row for row in table("reference/ms_drg.csv")}


def title(name: str) -> str:
    short = {"pci", "stemi", "ecg", "ct", "mr", "gi"}
    return " ".join(word.upper() if word in short else word.capitalize() for word in name.split("_"))
