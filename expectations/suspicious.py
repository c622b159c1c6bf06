"""What is suspicious in a stage's table. These checks warn, and the year goes on."""

from episode_pipeline.base.engine import Connection, literal
from episode_pipeline.claims.quality.completeness import CARRIER
from episode_pipeline.engine.check import Check, between, finding_nothing, share_of_episodes, warning
from episode_pipeline.engine.stage import Task
from episode_pipeline.method.gaps.coverage import find_coverage, shortfalls
from episode_pipeline.method.kinds.why_no_episodes import missing_clinicians, why_no_episodes
from episode_pipeline.store.manifest import Totals

MOST_EXCLUDED = 0.5
OLD_DRUG_LIST = 2  # years
MOST_UNLISTED = 0.1  # of the dollars paid for products of the list's own labelers
LARGEST_CHANGE = 0.25  # from the year before


def _consequence(task: Task) -> str:
    if task.trust_claims or not task.about.completeness.shows_gaps(CARRIER):
        return "No episode is set aside for it, so check that nothing is missing."
    return "An episode is set aside only if it lacks too much for that; any others are scored as they are."


def triggers(task: Task) -> list[Check]:
    return [
        warning(
            "enough_history",
            "The claims reach back to the earliest lookback; for a chronic measure, two years before the year.",
            "FROM coverage",
            (between("days_lacking_at_start", high=0),),
            "The {kind} start {days_lacking_at_start:,} days too late: this year needs them from {needed_from}.",
            ("kind", "needed_from"),
            lambda con: _consequence(task),
            prepare=lambda con: find_coverage(con, task),
        ),
        warning(
            "year_is_finished",
            "The claims reach the last day of the year, or of its preview.",
            "FROM coverage",
            (between("days_lacking_at_end", high=0),),
            "The {kind} end {days_lacking_at_end:,} days before the period does.",
            ("kind",),
            lambda con: _consequence(task),
            prepare=lambda con: find_coverage(con, task),
        ),
    ]


def volume(task: Task) -> list[Check]:
    short = shortfalls(task)
    serious, slight = ([gap for gap in short if gap.is_slight == wanted] for wanted in (False, True))
    cure = f"{_consequence(task)} Add the missing claims, or name an earlier month with --through."
    return [
        finding_nothing(
            "months_are_complete",
            "No kind of record is missing or thin in a month that the episodes may reach.",
            [*serious, cure * bool(serious)],
        ),
        finding_nothing("kinds_keep_pace", "No kind of record lags behind the carrier lines.", slight),
    ]


def episodes(task: Task) -> list[Check]:
    return [
        warning(
            "has_episodes",
            "The year has episodes.",
            "SELECT count(*) AS episodes FROM episodes",
            (between("episodes", 1),),
            "There are no episodes.",
            explain=lambda con: why_no_episodes(con, task),
        )
    ]


def assigned_costs(task: Task) -> list[Check]:
    """Age tells nothing where the list covers the fills, and labelers also sell unrelated drugs: both must hold."""
    as_of, drugs = task.measure.settings.drugs_as_of, task.measure.drugs
    if not (as_of and drugs):
        return []
    spans = literal(" ".join(sorted({f"{drug.first}-{drug.last or drug.first}" for drug in drugs})))
    return [
        warning(
            "drug_list_is_current",
            f"The drug list is under {OLD_DRUG_LIST} years old, or covers {1 - MOST_UNLISTED:.0%} of what the "
            "episodes' patients were dispensed from its labelers, in dollars.",
            f"""WITH listed AS (
                    SELECT split_part(span, '-', 1) AS low, split_part(span, '-', 2) || 'z' AS high
                    FROM unnest(string_split({spans}, ' ')) spans(span)
                ), paid AS (
                    SELECT ndc, sum(amount)::DOUBLE AS dollars FROM drug_fills SEMI JOIN episodes USING (bene_id)
                    WHERE fill_date BETWEEN p().period_start AND p().period_end AND amount > 0
                        AND {task.year - as_of} >= {OLD_DRUG_LIST}
                        AND left(ndc, 5) IN (SELECT left(low, 5) FROM listed)
                    GROUP BY ndc
                ), unlisted AS (FROM paid ANTI JOIN listed ON ndc >= low AND ndc <= high)
                SELECT '{as_of}' AS as_of, coalesce((SELECT sum(dollars) FROM unlisted) / sum(dollars), 0) AS share
                FROM paid""",
            (between("share", high=MOST_UNLISTED),),
            "The drug list is from {as_of}, and lacks {share:.0%} of this year's dollars for its own labelers' "
            "products. Newer drugs may be missed. Refresh it with `episode-pipeline measure drugs`, or import this "
            "year's workbook.",
            ("as_of",),
        )
    ]


def exclusions(task: Task) -> list[Check]:
    def commonest(con: Connection) -> str:
        query = (
            "SELECT reason, count(*) FROM exclusions WHERE NOT is_ours(reason) GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 1"
        )
        reason, count = con.execute(query).fetchall()[0]
        return f"The commonest reason is {reason} ({count:,}). {missing_clinicians(con, task)}".strip()

    return [
        warning(
            "exclusion_rate",
            f"At most {MOST_EXCLUDED:.0%} of episodes are excluded.",
            share_of_episodes("episode_id IN (SELECT episode_id FROM exclusions WHERE NOT is_ours(reason))"),
            (between("share", high=MOST_EXCLUDED),),
            "{found:,} of {episodes:,} episodes ({share:.0%}) are excluded.",
            ("found", "episodes"),
            commonest,
        ),
    ]


def risk_model(task: Task) -> list[Check]:
    # A near tie is no finding. With little to learn, a shrunken fit becomes the flat mean, give or take.
    most = 1.005 if (task.model.fit if task.model else task.fit) == "cms" else 1.02
    cure = "Use --fit auto, or" if task.fit == "cms" and not task.model else "Use more patients, or"
    return [
        warning(
            "beats_a_flat_mean",
            "In cross-validation, the model predicts no worse than each stratum's plain mean.",
            """SELECT coalesce(sum(episodes), 0)::BIGINT AS episodes,
                coalesce(sqrt(sum(episodes * cv_error ^ 2) / nullif(sum(episodes * flat_error ^ 2), 0)), 1)
                    AS error_ratio
               FROM model_fit""",
            (between("error_ratio", high=most),),
            "The risk model, fitted on {episodes:,} episodes, predicts worse than a flat mean: its cross-validated "
            f"error is {{error_ratio:.3f}} times as large, which adds noise to every score. {cure} a larger "
            "population's saved model (--model).",
            ("episodes",),
        )
    ]


def change_from_previous_year(year: int, neighbours: dict[int, Totals]) -> Check:
    """Of two years in a row, the one that is computed later makes the comparison, so any order of backfill does."""
    others = "".join(
        f" UNION ALL SELECT {other}, {totals.scored}, {totals.mean_observed_cost}::DOUBLE"
        for other, totals in neighbours.items()
        if totals.scored
    )
    return warning(
        "change_from_previous_year",
        f"Scored episodes and their mean cost change by at most {LARGEST_CHANGE:.0%} from one year to the next.",
        f"""WITH years(year, episodes, cost) AS (
                SELECT {year}, count(*), coalesce(avg(observed_cost), 0) FROM expected_costs WHERE NOT outlier {others}
            )
            SELECT a.year AS earlier, b.year AS later,
                b.episodes / a.episodes - 1 AS episode_change, b.cost / a.cost - 1 AS cost_change
            FROM years a JOIN years b ON b.year = a.year + 1 WHERE a.cost > 0 AND b.cost > 0""",
        tuple(between(change, -LARGEST_CHANGE, LARGEST_CHANGE) for change in ("episode_change", "cost_change")),
        "From {earlier} to {later}, scored episodes changed by {episode_change:+.0%} and their mean cost by "
        "{cost_change:+.0%}. Check that the claims are complete and that the code lists are current.",
        ("earlier", "later"),
    )
