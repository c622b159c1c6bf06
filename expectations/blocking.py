"""What must be true of each stage's table. A failure stops the year."""

from episode_pipeline.base.engine import literal
from episode_pipeline.engine.check import Check, between, equal, same_rows
from episode_pipeline.engine.stage import Task


def episodes(task: Task) -> list[Check]:
    shortest, longest = task.kind.window_days(task)
    lengths = Check(
        "window_lengths",
        "Every episode window has the measure's length, and ends in the year.",
        """SELECT *, days_in(start_date, end_date) AS days, assigned_days BETWEEN 1 AND days AS weight_fits,
               end_date BETWEEN p().period_start AND p().period_end AS ends_in_year
           FROM episodes""",
        (between("days", shortest, longest), equal("weight_fits", True), equal("ends_in_year", True)),
        "{rows} episodes have a window of the wrong length, or end in another year.",
    )
    return [lengths]


def attributions(task: Task) -> list[Check]:
    return [
        Check(
            "groups_are_attributed",
            "Every attribution is of an episode of the year, and a clinician's group is attributed too.",
            """SELECT *, episode_id IN (SELECT episode_id FROM episodes) AS known_episode,
                   bool_or(npi IS NULL) OVER (PARTITION BY episode_id, tin) AS has_group
               FROM attributions""",
            (equal("known_episode", True), equal("has_group", True)),
            "{rows} attributions name an unknown episode, or a clinician without their group.",
        )
    ]


def assigned_costs(task: Task) -> list[Check]:
    return [
        Check(
            "paid_and_in_window",
            "Every assigned record is paid and occurs in its episode's window, and no cap raises an amount.",
            """SELECT c.*, e.day_0 + c.day BETWEEN e.start_date AND e.end_date AS in_window,
                   c.amount > 0 AND c.amount <= c.uncapped_amount AS amount_fits
               FROM assigned_costs c LEFT JOIN episodes e USING (episode_id)""",
            (equal("in_window", True), equal("amount_fits", True)),
            "{rows} assigned records lie outside their episode's window, or have an impossible amount.",
        )
    ]


def observed_costs(task: Task) -> list[Check]:
    return [
        same_rows("every_episode_has_a_cost", "episodes", "FROM episodes", "observed_costs"),
        Check(
            "assigned_costs_add_up",
            "An episode's assigned amounts add up to its cost before scaling and winsorizing, to the cent.",
            """SELECT o.*, round(abs(o.assigned_cost - coalesce(total, 0)), 2) AS dollars_off,
                   round(abs(o.observed_cost - scaled(o.assigned_cost, start_date, end_date)), 2) AS scaled_dollars_off
               FROM observed_costs o JOIN episodes USING (episode_id)
               LEFT JOIN (SELECT episode_id, sum(amount) AS total FROM assigned_costs GROUP BY 1)
                   USING (episode_id)""",
            (equal("dollars_off", 0), equal("scaled_dollars_off", 0)),
            "The cost of {rows} episodes is not the sum of their assigned amounts.",
        ),
    ]


def exclusions(task: Task) -> list[Check]:
    return [
        Check(
            "episodes_are_known",
            "Every exclusion is of an episode of the year.",
            "SELECT *, episode_id IN (SELECT episode_id FROM episodes) AS known_episode FROM exclusions",
            (equal("known_episode", True),),
            "{rows} exclusions name an unknown episode.",
        )
    ]


def risk_adjustors(task: Task) -> list[Check]:
    names = ", ".join(map(literal, task.measure.settings.sub_groups))
    in_one = Check(
        "in_one_sub_group",
        "Every modelled episode is in exactly one of the measure's sub-groups, and in that one's stratum.",
        f"""SELECT episode_id,
                count(*) FILTER (sub_group IN ({names}) AND split_part(stratum, '/', 1) = sub_group) AS sub_groups
            FROM risk_adjustors LEFT JOIN episodes USING (episode_id) GROUP BY episode_id""",
        (equal("sub_groups", 1),),
        "{rows} modelled episodes are in no sub-group, in several, or in another one's stratum.",
    )
    return [_accounted_for("risk_adjustors"), *[in_one] * bool(names)]


def expected_costs(task: Task) -> list[Check]:
    return [
        _accounted_for("expected_costs", unless="EXISTS (FROM gaps WHERE withholds = 'scores')"),
        Check(
            "expected_costs_are_positive",
            "Every expected cost is above zero, and only outliers end without one.",
            """SELECT *, predicted_cost > 0 AND coalesce(expected_cost > 0, true) AS positive,
                   outlier = (expected_cost IS NULL) AS complete
               FROM expected_costs""",
            (equal("positive", True), equal("complete", True)),
            "{rows} episodes have an expected cost of zero or less, or none. The model does not suit these "
            "episodes: use more of them, or a saved model, and check that the measure assigns their costs.",
        ),
        Check(
            "means_agree",
            "Without outliers, mean expected cost equals mean observed cost in each stratum fitted on these claims.",
            f"""SELECT stratum, round(abs(avg(expected_cost) - avg(observed_cost)), 2) AS dollars_off
                FROM expected_costs WHERE NOT outlier AND {task.model is None} GROUP BY stratum""",
            (equal("dollars_off", 0),),
            "In the stratum {stratum}, mean expected and observed costs differ by ${dollars_off:,.2f}.",
            facts=("stratum",),
            aggregate=True,
        ),
    ]


def scores(task: Task) -> list[Check]:
    return [
        Check(
            "every_attribution_is_scored",
            "Each group's and clinician's score counts all of their episodes that are neither excluded nor outliers.",
            """SELECT tin, npi, sum(counted)::BIGINT AS episodes_off
               FROM (
                   SELECT tin, npi, episodes AS counted FROM scores
                   UNION ALL
                   SELECT tin, npi, -1 FROM attributions ANTI JOIN exclusions USING (episode_id)
                   ANTI JOIN (FROM expected_costs WHERE outlier) USING (episode_id)
               ) GROUP BY ALL""",
            (equal("episodes_off", 0),),
            "{rows} groups or clinicians are scored on other episodes than their own.",
        ),
        Check(
            "scored_or_withheld",
            "Each row has either its score, or a reason and no number that rests on dollars.",
            """SELECT *, if(withheld IS NULL, score NOTNULL, coalesce(score, ratio, rank, points) ISNULL) AS is_either
               FROM scores""",
            (equal("is_either", True),),
            "{rows} groups or clinicians have both a score and a reason to withhold it, or neither.",
        ),
    ]


def _accounted_for(table: str, unless: str = "false") -> Check:
    included = f"FROM episodes ANTI JOIN exclusions USING (episode_id) WHERE NOT {unless}"
    return same_rows("every_episode_is_accounted_for", "episodes that are not excluded", included, table)


def episode_summary(task: Task) -> list[Check]:
    return [
        Check(
            "themes_add_up",
            "An episode's themes add up to its assigned cost, to the cent.",
            """SELECT episode_id, tin, abs(list_sum([*COLUMNS('^theme_')]) - assigned_cost) AS difference
               FROM episode_summary""",
            (between("difference", high=0.005),),
            "The themes of {rows} rows do not add up.",
        )
    ]


def open_episodes(task: Task) -> list[Check]:
    return [
        Check(
            "still_open",
            "An open episode ends after the period.",
            "SELECT episode_id, tin, end_date - p().period_end AS days_left FROM open_episodes",
            (between("days_left", 1),),
            "{rows} open episodes have ended.",
        )
    ]
