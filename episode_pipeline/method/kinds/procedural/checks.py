"""The checks that only a procedural measure has."""

from episode_pipeline.engine.check import Check, between, same_rows, share_of_episodes, warning
from episode_pipeline.engine.stage import Checks, Task


def procedural_episodes(task: Task) -> list[Check]:
    each = "SELECT bene_id, trigger_date AS day_0 FROM triggers"
    return [same_rows("every_trigger_has_an_episode", "triggers", each, "episodes", "bene_id, day_0")]


def facilities_are_paid(task: Task) -> list[Check]:
    unpaid = (
        "SELECT episode_id FROM exclusions WHERE reason = 'no_facility_claim' INTERSECT FROM only_set_aside(exclusions)"
    )
    return [
        warning(
            "facilities_are_paid",
            "Every procedure in a hospital or surgical center, unless excluded, has a payment to the facility.",
            share_of_episodes(f"episode_id IN ({unpaid})"),
            (between("found", high=0),),
            "{found:,} of {episodes:,} episodes are set aside: they have no payment to the facility, which is most of "
            "a procedure's cost. Add the facilities' claims, which often come later than the clinicians'.",
            ("episodes",),
        )
    ]


CHECKS: Checks = {"episodes": (procedural_episodes,), "exclusions": (facilities_are_paid,)}
