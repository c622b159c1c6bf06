"""The tables that sum up a year for its readers. They add nothing to a score, and are not CMS's."""

from episode_pipeline.tables.claims import BENE_ID
from episode_pipeline.tables.results import EPISODE_ID, SCORES, WINDOW
from episode_pipeline.tables.schema import Column, Table

_CLINICIANS = Column("npis", "names", "The group's attributed clinicians.", required=True)

EPISODE_SUMMARY = Table(
    "episode_summary",
    "episode and clinician group; an episode that is attributed to none has one row",
    ("episode_id", "tin"),
    (
        Column("measure", "text", "The measure's id.", required=True),
        Column("year", "integer", "The performance year.", required=True),
        Column("preview", "flag", "Whether the year is still in progress.", required=True),
        EPISODE_ID,
        BENE_ID,
        Column("tin", "text", "The clinician group."),
        _CLINICIANS,
        Column("facility", "text", "Where the procedure was done, as in `facilities`; empty for a chronic episode."),
        *WINDOW,
        Column("assigned_days", "integer", "Its weight in a score.", required=True),
        Column("sub_group", "text", "Empty where the measure has no sub-groups, or none fits."),
        Column(
            "status",
            "text",
            "Whether it counts. It is `withheld` if it would, but all scores are.",
            required=True,
            values=("scored", "outlier", "excluded", "set_aside", "withheld"),
        ),
        Column("reasons", "names", "Its exclusions, but for enrollment that ended only with a death.", required=True),
        Column("observed_cost", "number", "As a score uses it: scaled and winsorized.", required=True),
        Column("expected_cost", "number", "Empty unless it is scored."),
        Column("assigned_cost", "number", "The sum of its assigned amounts, and so of its themes.", required=True),
    ),
    further=Column("theme_", "number", "The dollars assigned under each of the measure's clinical themes."),
)

FACILITIES = Table(
    "facilities",
    "episode and facility that did its procedure, or that had one of its assigned stays",
    ("episode_id", "role", "facility"),
    (
        EPISODE_ID,
        Column("role", "text", "What it did.", required=True, values=("procedure", "inpatient", "snf", "irf", "ltch")),
        Column("facility", "text", "Its CCN, or its NPI where the claims have none.", required=True),
        Column("day", "integer", "When the patient first came, in days from day 0.", required=True),
        Column("admitted_later", "flag", "Whether an assigned inpatient stay began after that day.", required=True),
        Column("emergency_later", "flag", "Likewise for an emergency visit.", required=True),
        Column("post_acute_later", "flag", "Likewise for another kind of SNF, IRF or LTCH stay.", required=True),
        Column("later_cost", "number", "Dollars assigned after that day, without the facility's own stay.", True),
    ),
)

OPEN_EPISODES = Table(
    "open_episodes",
    "clinician group and episode that has begun, and ends after a preview's period; a finished year has none",
    ("episode_id", "tin"),
    (
        EPISODE_ID,
        BENE_ID,
        Column("tin", "text", "The clinician group; empty for a procedure that is attributed to none."),
        _CLINICIANS,
        WINDOW[0],
        Column("end_date", "date", "Its last day, by CMS's calendar. Further visits can move a chronic one's.", True),
        Column("cost_so_far", "number", "Dollars assigned in these claims, not scaled or capped.", required=True),
        Column("death_date", "date", "If the patient has died."),
    ),
)


DRIVERS = Table(
    "drivers",
    "service that differs most from peers, and group, or clinician at the case minimum; only exports have it",
    ("level", "tin", "npi", "place"),
    (
        *SCORES.columns[:3],
        Column("place", "integer", "Its place on the page. Opportunities come first.", required=True),
        Column("theme", "text", "The clinical theme; empty for a family of services, all together."),
        Column("service", "text", "What was done.", required=True),
        Column("difference", "integer", "Dollars of score an episode, against peers.", required=True),
        Column("own_rate", "number", "The share of their episodes that have it.", required=True),
        Column("peer_rate", "number", "The same for peers; empty where those are a saved model's."),
        Column("verdict", "text", "What explains it.", True, ("beyond_chance", "offset", "chance", "one_patient")),
        Column("gain", "integer", "For an opportunity: dollars of score an episode, at the peers' level."),
        Column("gain_a_year", "integer", "That, times their scored episodes."),
        Column("gain_in_points", "number", "Against CMS's cut-offs where those are given, and else these claims'."),
    ),
)
