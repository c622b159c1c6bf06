"""The days on which the claims are missing or thin, and the episodes that reach too many of them."""

from collections.abc import Iterator
from datetime import date, timedelta

from episode_pipeline.base.engine import Connection, scalar
from episode_pipeline.base.months import last_day, month_of
from episode_pipeline.base.sql import create_table, set_parameters
from episode_pipeline.claims.quality.completeness import CARRIER, KINDS
from episode_pipeline.engine.stage import Task
from episode_pipeline.measures.measure import RULE_CATEGORIES
from episode_pipeline.method.gaps.shares import kind_of, usual_shares
from episode_pipeline.method.sql import execute

MOST_DOLLARS_MISSING = 0.05
MOST_DIAGNOSES_MISSING = 0.1
_SHARES_OF_DIAGNOSES = {CARRIER: 0.75, "outpatient": 0.2, "inpatient": 0.05}
_DAY = timedelta(1)


def claims_span(con: Connection, task: Task, kind: str = CARRIER) -> tuple[date, date]:
    """The first and the last day of the claim lines, or of the fills. It is endless where they are too few to tell."""
    if task.trust_claims or not task.about.completeness.shows_gaps(kind):
        return date.min, date.max
    execute(con, "gaps/full_months")
    query = "SELECT min(first_day), max(last_day) FROM full_months WHERE field = ?"
    first, last = con.execute(query, ["service_date" if kind == CARRIER else "fill_date"]).fetchall()[0]
    return first, last


def find_incomplete_episodes(con: Connection, task: Task) -> None:
    """Leaves `incomplete_episodes`, for the episodes in `windows`."""
    create_table(con, "lacks", "kind VARCHAR, first_day DATE, last_day DATE, share DOUBLE", _lacks(con, task))
    set_parameters(
        con,
        claims_begin=claims_span(con, task)[0],
        history_days=task.kind.history_days,
        most_dollars_missing=MOST_DOLLARS_MISSING,
        most_diagnoses_missing=MOST_DIAGNOSES_MISSING,
    )
    reach = "SELECT min(least(lookback_start, start_date - p().history_days)) FROM windows"
    if not scalar(con, f"SELECT count(*) FROM lacks WHERE last_day >= ({reach}) AND first_day <= p().period_end"):
        create_table(con, "incomplete_episodes", "episode_id VARCHAR", [])
        return
    usual = usual_shares(task.measure)
    kinds = [(kind, usual.get(kind, 0.0), _SHARES_OF_DIAGNOSES.get(kind, 0.0)) for kind in KINDS]
    create_table(con, "kinds", "kind VARCHAR, usual_share DOUBLE, share_of_diagnoses DOUBLE", kinds)
    categories = [(category, kind_of(category)) for category in (*RULE_CATEGORIES, "snf")]
    create_table(con, "categories", "category VARCHAR, kind VARCHAR", categories)
    execute(con, "gaps/incomplete_episodes")


def _lacks(con: Connection, task: Task) -> Iterator[tuple[str, date, date, float]]:
    """A kind of record, a span of days, and the share of the usual volume that is missing then."""
    if task.trust_claims:
        return
    for gap in task.about.completeness.shortfalls(last=month_of(task.period.end)):
        yield gap.kind, date.fromisoformat(f"{gap.months[0]}-01"), last_day(gap.months[-1]), 1 - gap.share
    for shown_by, kinds in ((CARRIER, [kind for kind in KINDS if kind != "part_d"]), ("part_d", ["part_d"])):
        first, last = claims_span(con, task, shown_by)
        for kind in kinds if first > date.min else ():
            yield kind, date.min, first - _DAY, 1.0
            yield kind, last + _DAY, date.max, 1.0
