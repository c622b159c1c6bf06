"""Explanations as text for a terminal, or as a page."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from html import escape
from textwrap import wrap

from markupsafe import Markup

from episode_pipeline.base.terminal import table, visible, visible_lines
from episode_pipeline.engine.explanation.document import Explanation, Section
from episode_pipeline.engine.explanation.timeline import Mark, Timeline
from episode_pipeline.reports.page import render
from episode_pipeline.store.notices import Notices

PRIVATE = "Patient-level data: protected health information. Share it only as you would the claims."
NARROWEST_COLUMN = 30
INDENT = "  "
_escaped = lru_cache(maxsize=50_000)(escape)


def as_page(
    bene_id: str, explanations: list[Explanation], notices: Notices, trail: Sequence[tuple[str, str]] = ()
) -> str:
    """`trail` has the address and the words of each link back, among the linked pages."""
    values = {"bene_id": bene_id, "explanations": explanations, "notices": notices, "private": PRIVATE}
    return visible_lines(render("explain.html", trail=trail, cells=_cells, drawn=_drawn, **values))


# A year has hundreds of thousands of rows and marks, which loops in the template would take too long over.
def _cells(section: Section) -> Markup:
    rows = ["<tr><td>" + "<td>".join(map(_escaped, row.values())) for row in section.rows]
    if not section.groups:
        return Markup("\n".join(rows))
    grouped: dict[tuple[str, str], list[str]] = {}
    for group, row in zip(section.groups, rows, strict=True):
        grouped.setdefault(group, []).append(row)
    width = len(section.rows[0])
    return Markup(
        "\n".join(
            f'<tr class="service" id="{anchor}"><th colspan="{width}">{_escaped(heading)}\n' + "\n".join(its)
            for (anchor, heading), its in grouped.items()
        )
    )


def _drawn(timeline: Timeline, marks: list[Mark]) -> Markup:
    def drawn(mark: Mark) -> str:
        left, right = timeline.position(mark.first_day), timeline.position(mark.last_day)
        width = f"; width: calc({right - left:.2f}% + 10px)" if right > left else ""
        return f'<i class="mark {mark.kind}" style="left: {left}%{width}" title="{_escaped(mark.label)}"></i>'

    return Markup("".join(map(drawn, marks)))


def as_text(bene_id: str, explanations: list[Explanation], notices: Notices, width: int) -> str:
    def paragraphs(texts: list[str], indent: str = "") -> list[str]:
        return [indent + line for text in texts for line in _wrapped(visible(text), width - len(indent))]

    lines = paragraphs([f"Patient {bene_id}", PRIVATE, *notices.lines()])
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
    rows = [names, *(list(row.values()) for row in section.rows)]
    right = [place for place, name in enumerate(names) if name in section.figures]
    if names[-1] in section.figures:
        yield from table(rows, right, len(INDENT))
        return
    starts = table([row[:-1] for row in rows], right, len(INDENT))
    if (room := width - max(map(len, starts)) - len(INDENT)) >= NARROWEST_COLUMN:
        yield from table(rows, right, len(INDENT), last_width=room)
        return
    yield starts[0]
    for start, row in zip(starts[1:], rows[1:], strict=True):
        yield start
        yield from (INDENT * 3 + line for line in _wrapped(visible(row[-1]), width - 3 * len(INDENT)))
