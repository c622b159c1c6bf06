"""How many rows of each imitation of CMS's workbooks are taken, before and after the proposed answers."""

import tempfile
from collections import Counter
from pathlib import Path

from episode_pipeline.authoring.column_map import ColumnMap
from episode_pipeline.authoring.importer import read_workbook_rows
from episode_pipeline.authoring.workbook import read_workbook
from episode_pipeline.measure_folders.load import load_measure
from tests.workbooks import VOCABULARIES, chronic, procedural
from tests.workbooks.held_out import HELD_OUT

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name, vocabulary in (VOCABULARIES | HELD_OUT).items():
            for write, like in ((procedural, "pci_2025"), (chronic, "ra_2025")):
                rows = sum(write(path := Path(scratch, "book.xlsx"), vocabulary).rows.values())
                tabs, found = read_workbook(path), []
                for ask in (lambda question: None, lambda question: question):
                    report, *_ = read_workbook_rows(tabs, ColumnMap(), load_measure(like), True, ask)
                    found.append(rows - len(report.left))
                left = Counter(fate.tab for fate in report.left)
                print(
                    f"| {name} | {write.__name__} | {rows:,} | {found[0]:,} | {len(report.answered)} | {found[1]:,} |",
                    dict(left),
                )
