"""The overview's charts. They draw only what they are given, so a shareable page's charts tell no more than it."""

from datetime import timedelta

import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, MonthLocator, date2num
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from episode_pipeline.base.months import last_day
from episode_pipeline.claims.quality.completeness import CARRIER, KINDS
from episode_pipeline.engine.period import Period
from episode_pipeline.reports.charts import BLUE, DOLLARS, GREY, INK, ORANGE, chart
from episode_pipeline.reports.overview.scores import LEVELS, Noise

MOST_VECTOR_POINTS = 400  # more become one picture, which keeps the page small


def distribution(ranked: pd.DataFrame) -> Markup:
    def draw(axes: Axes) -> None:
        edges = np.histogram_bin_edges(ranked.score, min(40, max(8, int(1.5 * len(ranked) ** 0.5)))).tolist()
        for level, color, fill in (("tin_npi", "#b9d3ea", True), ("tin", INK, False)):
            if len(scores := ranked.score[ranked.level == level]):
                shares = np.histogram(scores, edges)[0] / len(scores)
                axes.stairs(shares, edges, fill=fill, color=color, linewidth=1.4, label=LEVELS[level])
        axes.xaxis.set_major_locator(MaxNLocator(5))
        axes.xaxis.set_major_formatter(DOLLARS)
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter("{x:.0%}")
        axes.set(xlabel="Score (lower is better)", ylabel="Share")
        axes.legend()

    return chart(draw, "Histogram of the scores that meet the case minimum", height=3)


def funnel_plot(rows: pd.DataFrame, level: str, noise: Noise) -> Markup:
    average, many = rows.typical_score.iloc[0], len(rows) > MOST_VECTOR_POINTS

    def draw(axes: Axes) -> None:
        higher, lower = rows.differs == "higher", rows.differs == "lower"
        for some, color in ((rows[~higher & ~lower], GREY), (rows[higher], ORANGE), (rows[lower], BLUE)):
            axes.plot(some.episodes, some.score, "o", color=color, ms=2 if many else 5, mew=0, rasterized=many)
        axes.axhline(average, color=INK, linewidth=1, label="Typical score")
        volumes = np.geomspace(max(1, rows.episodes.min() * 0.8), rows.episodes.max() * 1.25, 40)
        if level in noise.spreads:
            low, high = noise.limits(level, volumes)
            axes.plot(volumes, average * low, "--", color=INK, linewidth=0.8, label="95% of random groups")
            axes.plot(volumes, average * high, "--", color=INK, linewidth=0.8)
        axes.set(xscale="log", xlabel="Scored episodes", ylabel="Score")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_formatter(lambda x, _: f"{x:,.0f}" if x >= 1 else "")
        axes.yaxis.set_major_locator(MaxNLocator(5))
        axes.yaxis.set_major_formatter(DOLLARS)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)

    return chart(draw, f"{LEVELS[level]}: score against number of episodes, with control limits", height=3)


def calibration(bins: list[tuple[float, float]]) -> Markup:
    def draw(axes: Axes) -> None:
        ends = [np.min(bins), np.max(bins)]
        axes.plot(ends, ends, color=GREY, linewidth=1, label="Observed equals expected")
        axes.plot(*zip(*bins, strict=True), "o", color=BLUE)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(5))
            axis.set_major_formatter(DOLLARS)
        axes.set(xlabel="Mean expected cost", ylabel="Mean observed cost")
        axes.legend(loc="upper left")

    return chart(draw, "Observed against expected cost, from the lowest risk to the highest", height=3)


def volume(shares: dict[str, dict[str, float]], period: Period) -> Markup:
    def draw(axes: Axes) -> None:
        axes.axvspan(date2num(period.start), date2num(period.end), color="#e8f0f8", linewidth=0)
        for kind, by_month in shares.items():
            days = date2num([last_day(month) - timedelta(15) for month in by_month])
            style = {"color": INK, "linewidth": 2, "zorder": 3} if kind == CARRIER else {"linewidth": 1}
            axes.plot(days, list(by_month.values()), label=KINDS[kind].rsplit(" ", 1)[0], **style)
        axes.set(ylim=(0, None), ylabel="Share of the usual volume")
        axes.xaxis.set_major_locator(MonthLocator((1, 7)))
        axes.xaxis.set_major_formatter(DateFormatter("%b\n%Y"))
        axes.yaxis.set_major_formatter("{x:.0%}")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0, fontsize=9)

    return chart(draw, "Each kind of record by month, as a share of its usual volume")
