"""Warnings of what is withheld. Each says why and names the cure, and is the one alert that it raises."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.engine.check import Check, between, warning
from episode_pipeline.engine.stage import Task
from episode_pipeline.method.gaps.stage import are_scores_withheld
from episode_pipeline.reports.cutoffs import outside_benchmark

_WHO = "if(level = 'tin', 'groups', 'clinicians')"


def scores(task: Task) -> list[Check]:
    settings = task.measure.settings
    has_cutoffs = outside_benchmark(settings.family or settings.id, task.year) is not None
    return [
        warning(
            "scores_are_given",
            "No score is withheld.",
            """SELECT greatest(count(withheld), (SELECT count(*) FROM gaps WHERE withholds = 'scores')) AS withheld
               FROM scores""",
            (between("withheld", high=0),),
            "",
            explain=_which_scores,
        ),
        warning(
            "ranks_are_given",
            "No rank is withheld for want of reliability.",
            "SELECT count(rank_withheld) AS withheld FROM scores",
            (between("withheld", high=0),),
            "",
            explain=lambda con: _text(
                con,
                f"""SELECT 'The ranks of ' || string_agg(DISTINCT {_WHO}, ' and ' ORDER BY {_WHO} DESC)
                        || ' are withheld. ' || min(rank_withheld)
                    FROM scores WHERE rank_withheld IS NOT NULL""",
            ),
        ),
        warning(
            "points_are_given",
            "The scores can be set against CMS's cut-offs, where we have those.",
            f"""SELECT count(score) AS withheld FROM scores
                WHERE {has_cutoffs} AND meets_case_minimum AND EXISTS (FROM gaps WHERE withholds = 'cms_points')""",
            (between("withheld", high=0),),
            "Points against CMS's cut-offs are withheld.",
            explain=lambda con: _reasons(con, "cms_points"),
        ),
    ]


def _which_scores(con: Connection) -> str:
    if are_scores_withheld(con):
        return f"All scores are withheld. {_reasons(con, 'scores')}"
    query = """
        SELECT count(*) FILTER (level = 'tin'), count(npi), withheld FROM scores WHERE withheld IS NOT NULL
        GROUP BY withheld ORDER BY withheld"""
    return " ".join(
        f"Scores are withheld for {groups:,} of the groups and {clinicians:,} of the clinicians. In each case: {why}"
        for groups, clinicians, why in con.execute(query).fetchall()
    )


def _reasons(con: Connection, what: str) -> str:
    return _text(con, f"SELECT string_agg(reason, ' ' ORDER BY share DESC, gap) FROM gaps WHERE withholds = '{what}'")


def _text(con: Connection, query: str) -> str:
    return str(con.execute(query).fetchall()[0][0])
