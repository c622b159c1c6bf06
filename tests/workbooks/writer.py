"""Words the rows, writes them, and records what each column and value meant."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import xlsxwriter

from .meanings import COLUMNS, NOTHING, VALUES
from .vocabularies import Vocabulary

Row = dict[str, str]
NOTICE = "A model-written imitation for tests. It is not a CMS file."
CODES = ("code", "service", "detail")


class Tab(NamedTuple):
    name: str
    layout: str
    rows: list[Row]


@dataclass(frozen=True)
class Column:
    field: str
    meaning: str
    # A column that carries logic maps each of its distinct texts to a meaning. An empty cell is "".
    values: dict[str, str]


@dataclass(frozen=True)
class Truth:
    # The Overview tab has no table, so it is in neither `rows` nor `columns`.
    rows: dict[str, int]
    triggers: tuple[str, ...]
    sub_groups: tuple[str, ...]
    columns: dict[str, dict[str, Column]]
    # The other code lists are given by use, since the Attribution tab does not say what its codes are for.
    lists: dict[str, tuple[str, ...]]


def _stem(field: str) -> str:
    return "label" if field.endswith("_label") else re.sub(r"^(type|code|label)\d$", r"\1", field)


def _code(field: str, row: Row, vocabulary: Vocabulary) -> str | int:
    text = row[field]
    kind = row.get(field.replace("code", "type")) if field.startswith("code") else field
    if vocabulary.dotted_diagnoses and kind == "dx" and len(text) > 3:
        return f"{text[:3]}.{text[3:]}"
    if vocabulary.numbers_as_numbers and _stem(field) in CODES and text.isdigit():
        # Exports often keep DRGs as numbers, which drops their leading zeros.
        is_drg = kind == "drg" or (kind == "service" and row["category"].startswith("inpatient"))
        return int(text) if is_drg or text[0] != "0" else text
    return text


def _column(field: str, rows: list[Row], vocabulary: Vocabulary) -> tuple[list[str | int], Column]:
    stem = _stem(field)
    topic = "decision" if field.endswith("_decision") else stem
    words = vocabulary.words.get(topic)
    if words is None:
        cells = [_code(field, row, vocabulary) if row.get(field) else vocabulary.nothing for row in rows]
        return cells, Column(field, COLUMNS[stem], {})
    keys = [row.get(field, "") for row in rows]
    texts, values = {}, {}
    for key in dict.fromkeys(keys):
        if not key:
            text, meaning = vocabulary.nothing, NOTHING
        elif topic == "claims":
            text = vocabulary.claim_separator.join(words[source] for source in key.split())
            meaning = f"Any of: {key}."
        else:
            text, meaning = words[key], VALUES[topic][key]
        texts[key] = text
        values[text] = f"{values.get(text, '')} {meaning}".strip()
    return [texts[key] for key in keys], Column(field, COLUMNS[stem], values)


def write(path: Path, measure: str, tabs: list[Tab], vocabulary: Vocabulary) -> dict[str, dict[str, Column]]:
    truth = {}
    with xlsxwriter.Workbook(str(path), {"strings_to_urls": False, "strings_to_formulas": False}) as book:
        # A fixed date makes the file the same on every run.
        book.set_properties({"created": datetime(2025, 1, 1), "comments": NOTICE})
        bold = book.add_format({"bold": True, "text_wrap": True})
        overview = book.add_worksheet("Overview")
        overview.write_column(0, 0, [f"{measure}: Measure Codes List", NOTICE, "", "Tab"])
        overview.write(3, 1, "Contents")
        for number, tab in enumerate(tabs, start=4):
            overview.write_row(number, 0, [tab.name, f"Codes and logic for {tab.name.replace('_', ' ')}"])
        overview.write(len(tabs) + 4, 0, vocabulary.end_marker)

        for tab in tabs:
            columns = {"Initial Sort Order": (list(range(1, len(tab.rows) + 1)), Column("sort", COLUMNS["sort"], {}))}
            for field, header in vocabulary.headers[tab.layout].items():
                columns[header] = _column(field, tab.rows, vocabulary)
            truth[tab.name] = {header: column for header, (_, column) in columns.items()}

            sheet = book.add_worksheet(tab.name)
            top, last = vocabulary.header_row - 1, len(columns) - 1
            sheet.merge_range(0, 0, 0, last, f"{measure}: {tab.name.replace('_', ' ')}", bold)
            sheet.write(1, 0, NOTICE)
            sheet.write(2, 0, "To restore the original order after filtering, sort by the Initial Sort Order column.")
            sheet.write_url(3, 0, "internal:Overview!A1", string="Return to Overview")
            sheet.write_row(top, 0, list(columns), bold)
            sheet.write_row(top + 1, 0, ["This is a filter cell"] * len(columns))
            for number, (cells, _) in enumerate(columns.values()):
                sheet.write_column(top + 2, number, cells)
            sheet.write(top + 2 + len(tab.rows), 0, vocabulary.end_marker)
            sheet.autofilter(top + 1, 0, top + 1 + len(tab.rows), last)
            sheet.set_column(0, last, 24)
    return truth
