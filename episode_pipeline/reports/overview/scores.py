"""The groups and clinicians of the overview. Its table, charts and medians all follow from these rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from episode_pipeline.base.engine import Connection, read_parquet
from episode_pipeline.method.scores.points import FEWEST_COMPARED, Benchmark, own_benchmark
from episode_pipeline.reports.names import Names
from episode_pipeline.reports.small_cells import FEWEST_SHOWN, band
from episode_pipeline.risk.model import Spread
from episode_pipeline.risk.uncertainty import Values, chance_limits, uncertainty

LEVELS = {"tin": "Groups", "tin_npi": "Clinicians"}
# A group's score is a weighted mean of its clinicians', so exact scores would give the weights away.
SHAREABLE_DIGITS = -2
_DECIMALS = {"score": 0, "score_low": 0, "score_high": 0, "reliability": 2, "points": 1, "estimate": 1, "change": 3}


@dataclass(frozen=True)
class Noise:
    """How far chance moves a score, given only its number of episodes."""

    spreads: dict[str, Spread]
    unevenness: float  # 1 where all episodes weigh the same; chronic ones are weighted by their days

    def at(self, level: str, episodes: Values) -> tuple[Values, Values, Values]:
        return uncertainty(self._sums(episodes), self.spreads[level])

    def limits(self, level: str, episodes: Values, share: Values | float = 0.0) -> tuple[Values, Values]:
        return chance_limits(self._sums(episodes), self.spreads[level], share)

    def _sums(self, episodes: Values) -> pd.DataFrame:
        weight = self.unevenness / episodes
        sums = pd.DataFrame({"squared_weights": weight, "cubed_weights": weight**2})
        return sums.assign(episodes=episodes, squared_deviations=np.nan, plain_mean=1.0)  # no variance of its own


def read_noise(con: Connection, spreads: dict[str, Spread]) -> Noise:
    (unevenness,) = con.execute("""
        SELECT round(avg(assigned_days ^ 2) / avg(assigned_days) ^ 2, 2)
        FROM episodes JOIN expected_costs USING (episode_id) WHERE NOT outlier""").fetchall()[0]
    return Noise(spreads, unevenness or 1)


def read_scores(
    con: Connection, earlier: Path | None, benchmark: Benchmark | None, noise: Noise, shareable: bool, year: int
) -> pd.DataFrame:
    """`earlier` is the scores file of the year to show the change from."""
    before = read_parquet(earlier) if earlier else "(FROM scores LIMIT 0)"
    rows = con.execute(
        f"""SELECT level, s.tin, coalesce(s.npi, '') AS npi, s.episodes, s.score, s.score_low, s.score_high,
            s.reliability, s.rank::DOUBLE AS rank, s.points, s.meets_case_minimum, s.typical_score,
            s.differs, s.rank_withheld IS NOT NULL AS is_rank_withheld, b.score AS before
        FROM standing s LEFT JOIN (SELECT level AS was, tin, npi, score FROM {before} WHERE episodes >= $fewest) b
            ON level = was AND s.tin = b.tin AND coalesce(s.npi, '') = coalesce(b.npi, '')
        WHERE s.episodes >= $fewest ORDER BY level, s.score, s.tin, s.npi""",
        {"fewest": FEWEST_SHOWN if shareable else 0},
    ).df()
    if shareable:
        ranked = con.execute("SELECT score FROM scores WHERE meets_case_minimum AND score NOTNULL").fetchall()
        own = own_benchmark([score for (score,) in ranked], year)
        _coarsen(rows, noise)
        # Points follow a score so closely that those of the exact one would undo its rounding.
        rows["points"] = rows.score[rows.points.notna()].map(own.points) if own else np.nan
    rows["estimate"] = rows.score[rows.meets_case_minimum].dropna().map(benchmark.points) if benchmark else np.nan
    rows["change"] = rows.score / rows.before.where(rows.before > 0) - 1
    return rows


def _coarsen(rows: pd.DataFrame, noise: Noise) -> None:
    """Afterwards no column tells more of a count than its band."""
    rows["episodes"] = [band(count).low for count in rows.episodes]
    # Whether enough meet the case minimum must not depend on the rows that are left out.
    counts = rows.meets_case_minimum & rows.score.notna()
    is_compared = (counts.groupby(rows.level).transform("sum") >= FEWEST_COMPARED) & rows.score.notna()
    ranked = rows.score[counts & is_compared & ~rows.is_rank_withheld]
    rows["rank"] = ranked.round(2).groupby(rows.level).rank(method="min")
    dollars = ["score", "before", "typical_score"]
    rows[dollars] = rows[dollars].round(SHAREABLE_DIGITS)
    rows[["score_low", "score_high", "reliability"]] = np.nan
    rows["differs"] = None
    for level in noise.spreads:
        some = rows[rows.level == level]
        low, high, reliability = noise.at(level, some.episodes.to_numpy(float))
        rows.loc[some.index, "score_low"] = (some.score * low).round(SHAREABLE_DIGITS)
        rows.loc[some.index, "score_high"] = (some.score * high).round(SHAREABLE_DIGITS)
        rows.loc[some.index, "reliability"] = np.where(is_compared[some.index], reliability, np.nan)
        least, most = (some.typical_score * limit for limit in noise.limits(level, some.episodes.to_numpy(float)))
        rows.loc[some.index[some.score > most], "differs"] = "higher"
        rows.loc[some.index[some.score < least], "differs"] = "lower"


def embedded(
    rows: pd.DataFrame, shareable: bool, names: Names, pages: Mapping[tuple[str, str], str]
) -> dict[str, object]:
    """For the page's script, by column, which is smaller than by row."""
    columns = {name: rows[name].tolist() for name in ("tin", "npi", "episodes")}
    subjects = list(zip(columns["tin"], columns["npi"], strict=True))
    columns["name"] = [names.of(*subject) for subject in subjects]
    columns["differs"] = rows.differs.fillna("").tolist()
    columns["page"] = [pages.get(subject, "") for subject in subjects]
    for name, decimals in {**_DECIMALS, "rank": 0}.items():
        columns[name] = [None if value != value else round(value, decimals or None) for value in rows[name].tolist()]
    return {"columns": columns, "bands": {low: str(band(low)) for low in set(columns["episodes"]) if shareable}}
