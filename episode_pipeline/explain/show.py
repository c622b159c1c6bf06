"""Explanations as text for a terminal, or as a page."""

from collections.abc import Iterator
from textwrap import wrap

from episode_pipeline.base.terminal import visible, visible_lines
from episode_pipeline.explain.document import Explanation, Section
from episode_pipeline.reports.page import render

PRIVATE = "Patient-level data: protected health information. Share it only as you would the claims."
NARROWEST_COLUMN = 30
INDENT = "  "


def _caveats(explanations: list[Explanation]) -> list[str]:
    return list(dict.fromkeys(caveat for explanation in explanations for caveat in explanation.caveats))


def as_page(bene_id: str, explanations: list[Explanation]) -> str:
    values = {"bene_id": bene_id, "explanations": explanations, "caveats": _caveats(explanations), "private": PRIVATE}
    return visible_lines(render("explain.html", "explain.js", **values))


def as_text(bene_id: str, explanations: list[Explanation], width: int) -> str:
    def paragraphs(texts: list[str], indent: str = "") -> list[str]:
        return [indent + line for text in texts for line in _wrapped(visible(text), width - len(indent))]

    lines = paragraphs([f"Patient {bene_id}", PRIVATE, *(f"Note: {text}" for text in _caveats(explanations))])
    for explanation in explanations:
        lines += ["", explanation.title, "=" * len(explanation.title), *paragraphs(explanation.answer)]
        for section in explanation.sections:
            lines += ["", section.heading, *paragraphs(section.notes, INDENT), *_table(section, width)]
    return "\n".join(lines)


def _wrapped(text: str, width: int) -> list[str]:
    return wrap(text, max(width, NARROWEST_COLUMN), break_on_hyphens=False, break_long_words=False)


def _table(section: Section, width: int) -> Iterator[str]:
    """Words in the last column wrap there, or go below their row where the terminal is too narrow."""
    if not section.rows:
        return
    names = list(section.rows[0])
    rows = [names, *([visible(cell) for cell in row.values()] for row in section.rows)]
    aligned = names if names[-1] in section.figures else names[:-1]
    widths = [max(len(row[i]) for row in rows) for i in range(len(aligned))]
    for row in rows:
        cells = zip(aligned, row, widths, strict=False)
        start = INDENT + "".join((c.rjust(w) if n in section.figures else c.ljust(w)) + "  " for n, c, w in cells)
        if aligned == names:
            yield start.rstrip()
        elif width - len(start) >= NARROWEST_COLUMN:
            for number, line in enumerate(_wrapped(row[-1], width - len(start))):
                yield (" " * len(start) if number else start) + line
        else:
            yield start.rstrip()
            if row is not names:
                yield from (INDENT * 3 + line for line in _wrapped(row[-1], width - 3 * len(INDENT)))
