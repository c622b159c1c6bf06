"""A comparison in a screenful of text."""

from collections.abc import Iterator, Sequence

from episode_pipeline.base.engine import Row
from episode_pipeline.base.numbers import dollars, number
from episode_pipeline.base.terminal import table, visible
from episode_pipeline.method.labels import exclusion_text
from episode_pipeline.reports.compare.comparison import PARTS, Comparison, ScoreChanges

MOST = 5
OVERLAP = {True: "overlap", False: "apart", None: "unknown"}


def totals(c: Comparison) -> list[tuple[str, ...]]:
    a, b = c.a.totals, c.b.totals
    return [
        ("Episodes", number(a.episodes), number(b.episodes)),
        ("Excluded", number(a.excluded), number(b.excluded)),
        ("Outliers", number(a.outliers), number(b.outliers)),
        ("Scored", number(a.scored), number(b.scored)),
        *[("Scores withheld", *(number(sum(n.withheld for n in t.levels.values())) for t in (a, b)))]
        * any(level.withheld for t in (a, b) for level in t.levels.values()),
        ("Mean cost of a scored episode", dollars(a.mean_observed_cost), dollars(b.mean_observed_cost)),
        *(
            (
                f"Scored in the sub-group {name}",
                *(number(t.sub_groups[name].scored if name in t.sub_groups else None) for t in (a, b)),
            )
            for name in a.sub_groups | b.sub_groups
        ),
    ]


def summary(c: Comparison) -> str:
    return "\n".join(map(visible, _lines(c)))


def _lines(c: Comparison) -> Iterator[str]:
    yield f"From {c.sides[0]}: {c.a.title}"
    yield f"To {c.sides[1]}: {c.b.title}"
    yield from ("", *c.notices.lines())
    yield from _section("What differs", c.differences or ["Nothing in the inputs, the measure or the software."])
    yield ""
    yield from _aligned([("", *c.sides), *totals(c)])
    yield ""
    yield "Episodes: " + ", ".join(f"{n:,} {name}" for i, (name, n) in enumerate(c.episodes.items()) if n or i < 3)
    reasons = [
        (
            exclusion_text(row["reason"]),
            f"{row['newly_excluded']:,} newly excluded",
            f"{row['newly_included']:,} newly included",
        )
        for row in c.exclusions
        if row["newly_excluded"] or row["newly_included"]
    ]
    yield from _section("By reason", _aligned(reasons))
    if c.rules:
        money = c.dollars
        parts = [(name, dollars(float(money[part]), True, True)) for part, name in PARTS.items() if part != "moved"]
        parts.append(("Change", dollars(float(money["change"]), True, True)))
        yield from _section("Assigned dollars, all episodes", _aligned(parts), len(parts))
        yield from _section("By rule", _changes(c.moved_rules))
    else:
        yield from _section("Dollars per scored episode, by theme", _changes(c.per_episode_themes))
        yield from _section("Dollars per scored episode, by rule", _changes(c.per_episode_rules))
    for level in c.scores:
        yield from _scores(level, c.sides)
    yield from ("", f"Points are {c.points}.")


def _scores(level: ScoreChanges, sides: tuple[str, str]) -> Iterator[str]:
    yield ""
    yield (
        f"{level.name}: {len(level.both):,} in both, {len(level.changed):,} changed, "
        f"{len(level.appeared):,} scored only in {sides[1]}, {len(level.vanished):,} only in {sides[0]}"
    )
    rows = [
        (
            " ".join(filter(None, (row["tin"], row["npi"]))),
            *_amounts(row),
            _ranks(row) if row["ranked"] else "below the case minimum",
            f"points {number(row['points_a'], 1)} → {number(row['points_b'], 1)}",
            f"intervals {OVERLAP[row['overlap']]}",
        )
        for row in level.changed[:MOST]
    ]
    yield from (f"  {line}" for line in _aligned(rows))


def _ranks(row: Row) -> str:
    has_ranks = row["rank_a"] or row["rank_b"]
    return f"rank {number(row['rank_a'])} → {number(row['rank_b'])}" if has_ranks else "not ranked"


def _amounts(row: Row) -> tuple[str, ...]:
    return dollars(row["a"]), "→", dollars(row["b"]), dollars(row["change"], signed=True)


def _changes(rows: list[Row]) -> list[str]:
    return _aligned([(row["label"], *_amounts(row)) for row in rows])


def _section(title: str, lines: list[str], most: int = MOST) -> Iterator[str]:
    if lines:
        yield from ("", title, *(f"  {line}" for line in lines[:most]))
    if len(lines) > most:
        yield f"  and {len(lines) - most:,} more"


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    return table(rows, right=range(1, len(rows[0]))) if rows else []
