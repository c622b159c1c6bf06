"""A comparison as a self-contained page."""

from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from episode_pipeline.base.engine import Row
from episode_pipeline.base.numbers import dollars
from episode_pipeline.method.labels import exclusion_text
from episode_pipeline.reports.charts import BLUE, DOLLARS, GREY, ORANGE, chart
from episode_pipeline.reports.compare.comparison import PARTS, Comparison, ScoreChanges
from episode_pipeline.reports.compare.text import OVERLAP, totals
from episode_pipeline.reports.page import render

MOST_SCORES = 200
MOST_BARS = 10
LONGEST_LABEL = 30


def comparison_page(c: Comparison) -> str:
    themes = [row for row in c.per_episode_themes if abs(row["change"]) >= 0.5][:MOST_BARS]
    return render(
        "compare.html",
        c=c,
        notices=c.notices,
        totals=totals(c),
        parts=PARTS,
        exclusion_text=exclusion_text,
        overlap=OVERLAP,
        most=MOST_SCORES,
        theme_chart=_themes(themes) if themes else "",
        score_charts=[_scores(level, c.sides) for level in c.scores if any(row["ranked"] for row in level.both)],
    )


def _themes(rows: list[Row]) -> Markup:
    def draw(axes: Axes) -> None:
        changes, labels = [row["change"] for row in rows], [row["label"] for row in rows]
        bars = axes.barh(range(len(rows)), changes, color=[ORANGE if change > 0 else BLUE for change in changes])
        axes.bar_label(bars, [dollars(change, signed=True) for change in changes], padding=3)
        axes.set_yticks(range(len(rows)), [_short(label) for label in labels])
        span = max(0, *changes) - min(0, *changes)
        axes.set_xlim(min(0, *changes) - 0.5 * span, max(0, *changes) + 0.5 * span)
        axes.set(xticks=[], xlabel="Change per scored episode")
        axes.axvline(0, color=GREY, linewidth=1)
        axes.invert_yaxis()

    return chart(draw, "The largest changes per episode, by clinical theme", height=0.9 + 0.3 * len(rows))


def _short(label: str) -> str:
    label = "".join(x if x.isprintable() else " " for x in label)
    return label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"


def _scores(level: ScoreChanges, sides: tuple[str, str]) -> Markup:
    rows = [row for row in level.both if row["ranked"]]
    title = f"{level.name} at the case minimum in both"

    def draw(axes: Axes) -> None:
        axes.scatter([r["a"] for r in rows], [r["b"] for r in rows], 18, BLUE, alpha=0.7, rasterized=len(rows) > 1000)
        axes.axline((rows[0]["a"], rows[0]["a"]), slope=1, color=GREY, linewidth=1, label="No change")
        axes.set(title=title, xlabel=_short(f"Score in {sides[0]}"), ylabel=_short(f"Score in {sides[1]}"))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(DOLLARS)
            axis.set_major_locator(MaxNLocator(5))
        axes.legend()

    return chart(draw, f"{title}: score in {sides[1]} against score in {sides[0]}")
