"""The result tables of a measure and year."""

from episode_pipeline.tables.claims import BENE_ID
from episode_pipeline.tables.schema import Column, Table

EPISODE_ID = Column("episode_id", "text", "The episode; the same in every run.", required=True)
_TIN = Column("tin", "text", "The clinician group.", required=True)
_STRATUM = Column(
    "stratum",
    "text",
    "The episodes that share a model: all, part_d or no_part_d, or a sub-group such as a/part_d.",
    True,
)
WINDOW = (
    Column("start_date", "date", "First day of the window.", required=True),
    Column("end_date", "date", "Last day of the window.", required=True),
)

PRICE_LEVELS = Table(
    "price_levels",
    "provider, fee schedule and year; only claims at local prices have this table",
    ("schedule", "provider", "state", "year"),
    (
        Column(
            "schedule",
            "text",
            "How Medicare pays for the care.",
            required=True,
            values=(
                *("outpatient", "surgical_center", "physician_office", "physician_facility"),
                *("inpatient", "snf", "irf", "ltch", "home_health"),
            ),
        ),
        Column("provider", "text", "A facility's CCN, or a TIN. An NPI stands in for either."),
        Column("state", "text", "The provider's state."),
        Column("year", "integer", "The year of the care.", required=True),
        Column("level", "number", "Its prices as a multiple of the national ones; empty if nothing shows them."),
        Column(
            "found_from",
            "text",
            "Whose lines show it: its own of that year and schedule, its other ones, or its state's providers'.",
            values=("own", "own_other", "state"),
        ),
        Column("lines", "integer", "The claim lines behind the level."),
        Column("price_year", "integer", "The year of the national prices that those lines were held against."),
        Column("refused_level", "number", "What its own lines gave, if no fee schedule could explain that."),
    ),
)
COINSURANCE_SHARES = Table(
    "coinsurance_shares",
    "year and outpatient service whose coinsurance is not 20%; only claims at local prices have this table",
    ("code", "year"),
    (
        Column("code", "text", "The APC, or the HCPCS code.", required=True),
        Column("year", "integer", "The year of the care.", required=True),
        Column("share", "number", "The patient's share of the allowed amount.", required=True),
    ),
)
PRICE_TABLES = (PRICE_LEVELS, COINSURANCE_SHARES)

PROCEDURAL_TRIGGERS = Table(
    "triggers",
    "claim line that triggers an episode of the year",
    ("bene_id", "trigger_date"),
    (
        BENE_ID,
        Column("trigger_date", "date", "The day of the procedure.", required=True),
        Column("claim_id", "text", "The triggering claim.", required=True),
        Column("line_number", "integer", "The triggering line.", required=True),
        Column("hcpcs", "text", "Its trigger code.", required=True),
        Column("place_of_service", "text", "Its place of service."),
    ),
)

CHRONIC_TRIGGERS = Table(
    "triggers",
    "trigger event whose total attribution window overlaps the year",
    ("bene_id", "tin", "trigger_date"),
    (
        BENE_ID,
        _TIN,
        Column("trigger_date", "date", "The day of the trigger claim.", required=True),
        Column("confirming_date", "date", "The day of the confirming claim.", required=True),
        Column("last_reaffirming_date", "date", "The day of the last reaffirming claim up to 31 December, if any."),
    ),
)

TOTAL_ATTRIBUTION_WINDOWS = Table(
    "total_attribution_windows",
    "total attribution window that overlaps the year, as known on its 31 December",
    ("bene_id", "tin", "start_date"),
    (BENE_ID, _TIN, *WINDOW),
)

EPISODES = Table(
    "episodes",
    "episode that ends in the year, excluded or not",
    ("episode_id",),
    (
        EPISODE_ID,
        BENE_ID,
        Column("tin", "text", "The clinician group of a chronic episode."),
        *WINDOW,
        Column("day_0", "date", "The trigger date (procedural) or the start date (chronic).", required=True),
        Column("assigned_days", "integer", "Days of the window that no earlier episode counted.", required=True),
        Column("sub_group", "text", "Empty where the measure has no sub-groups, or none fits."),
    ),
)

PRESCRIBERS = Table(
    "prescribers",
    "prescriber of the condition's drugs, and TIN under which they billed with an eligible specialty",
    ("npi", "tin"),
    (
        Column("npi", "text", "The prescriber.", required=True),
        Column("tin", "text", "The clinician group; empty for a prescriber who has none."),
    ),
)

ATTRIBUTIONS = Table(
    "attributions",
    "episode and TIN, or episode and TIN-NPI",
    ("episode_id", "tin", "npi"),
    (
        EPISODE_ID,
        _TIN,
        Column("npi", "text", "The clinician; empty on the group's row."),
        Column("role", "text", "The clinician's role; empty on the group's row.", values=("main", "assistant")),
    ),
)

ASSIGNMENT_REASONS = ("trigger", "rule", "concurrent_stay", "inpatient_em", "snf", "irf_ltch")
ASSIGNED_COSTS = Table(
    "assigned_costs",
    "episode and assigned record",
    ("episode_id", "category", "record_id", "line_number"),
    (
        EPISODE_ID,
        Column("record_id", "text", "The claim, stay or fill.", required=True),
        Column("line_number", "integer", "The line, for a claim."),
        Column("day", "integer", "When the record occurred, in days from day 0.", required=True),
        Column("category", "text", "The service category.", required=True),
        Column("code", "text", "What was billed: HCPCS, 3-digit revenue center, base DRG, RIC or NDC."),
        Column("reason", "text", "Why it is assigned.", required=True, values=ASSIGNMENT_REASONS),
        Column("rule_id", "text", "The deciding rule, where the reason is `rule`."),
        Column("theme", "text", "The clinical theme.", required=True),
        Column("uncapped_amount", "number", "Dollars before the IRF and LTCH cap; prorated for SNF.", required=True),
        Column("amount", "number", "Dollars assigned.", required=True),
        Column("at_local_price", "flag", "Whether the amount still depends on where the care was given.", True),
    ),
    # Millions of rows sort much faster by one number than by text. It keeps a claim's lines together, and in order.
    order="episode_id, day, (hash(record_id, category::VARCHAR) >> 2)::BIGINT + coalesce(line_number, 0)",
    repetitive=("category", "reason", "rule_id", "theme"),
)

OBSERVED_COSTS = Table(
    "observed_costs",
    "episode of the year, excluded or not",
    ("episode_id",),
    (
        EPISODE_ID,
        Column("assigned_cost", "number", "The sum of its assigned amounts.", required=True),
        Column("observed_cost", "number", "That sum; for a chronic episode, scaled to 365 days.", required=True),
    ),
)

EXCLUSIONS = Table(
    "exclusions",
    "episode and reason to exclude it",
    ("episode_id", "reason"),
    (
        EPISODE_ID,
        Column(
            "reason",
            "text",
            "A standard exclusion, the name of a condition, or one of our own two reasons to set an episode aside.",
            required=True,
        ),
    ),
)

GAPS = Table(
    "gaps",
    "thing that the claims lack, or in which they differ from CMS's",
    ("gap",),
    (
        Column("gap", "text", "Its short name.", required=True),
        Column("share", "number", "The share of the dollars, or of the episodes, that it affects.", required=True),
        Column("withholds", "text", "What is withheld for it, if anything.", values=("scores", "cms_points")),
        Column("reason", "text", "The gap and its cure, in words.", required=True),
    ),
)

RISK_ADJUSTORS = Table(
    "risk_adjustors",
    "episode that is not excluded",
    ("episode_id",),
    (
        EPISODE_ID,
        _STRATUM,
        Column("age", "integer", "The patient's age in whole years on day 0.", required=True),
        Column("adjustors", "names", "The adjustors that are 1, age apart, rare ones included.", required=True),
    ),
)

RISK_MODEL = Table(
    "risk_model",
    "stratum and adjustor",
    ("stratum", "adjustor"),
    (
        _STRATUM,
        Column("adjustor", "text", "The adjustor, an age group or `intercept`.", required=True),
        Column("episodes", "integer", "Episodes of these claims on which it is 1.", required=True),
        Column("coefficient", "number", "In dollars; in log dollars for a log-linear model."),
        Column(
            "standard_error",
            "number",
            "The coefficient's; empty in a shrunken fit, or with no more episodes than terms.",
        ),
        Column("dropped", "text", "Why it is not in the model.", values=("rare", "negative", "not_in_saved_model")),
    ),
)

MODEL_FIT = Table(
    "model_fit",
    "stratum",
    ("stratum",),
    (
        _STRATUM,
        Column("episodes", "integer", "Episodes that the model was fitted on.", required=True),
        Column("terms", "integer", "Coefficients, the intercept included.", required=True),
        Column("rank", "integer", "Below `terms` where adjustors are collinear.", required=True),
        Column("r_squared", "number", "On the scale of the regression."),
        Column("adjusted_r_squared", "number", "Likewise, allowing for the number of terms."),
        Column("observed_cap", "number", "Log-linear: the 98th percentile of observed costs."),
        Column("fitted_floor", "number", "Linear: the 0.5th percentile of fitted values."),
        Column("retransformation", "number", "Duan's smearing factor, or the rescaling after the floor.", True),
        Column("residual_low", "number", "The 1st percentile of expected minus observed.", required=True),
        Column("residual_high", "number", "The 99th percentile.", required=True),
        Column("renormalization", "number", "The rescaling after outliers are removed.", required=True),
        Column("penalty", "number", "A shrunken fit's ridge penalty; empty for CMS's fit."),
        Column("cv_error", "number", "The root mean square error on episodes left out of the fit, on its scale."),
        Column("flat_error", "number", "The same for the stratum's plain mean. A useful model's error is below it."),
    ),
)

EXPECTED_COSTS = Table(
    "expected_costs",
    "episode that is not excluded, unless all scores are withheld",
    ("episode_id",),
    (
        EPISODE_ID,
        _STRATUM,
        Column("observed_cost", "number", "As the model used it: scaled and winsorized.", required=True),
        Column("predicted_cost", "number", "The expected cost before outliers are removed.", required=True),
        Column("expected_cost", "number", "The expected cost; empty for an outlier."),
        Column("outlier", "flag", "Whether the residual puts the episode out of the scores.", required=True),
    ),
)

SCORES = Table(
    "scores",
    "TIN or TIN-NPI with an episode that is scored or set aside",
    ("level", "tin", "npi"),
    (
        Column("level", "text", "A group or a clinician.", required=True, values=("tin", "tin_npi")),
        _TIN,
        Column("npi", "text", "The clinician; empty for a group."),
        Column("episodes", "integer", "Episodes that are neither excluded nor outliers.", required=True),
        Column("ratio", "number", "Mean of observed ÷ expected; weighted by assigned days if chronic."),
        Column("score", "number", "The ratio times the national average, in dollars. Lower is better."),
        Column("national_average", "number", "Mean observed cost where the model was fitted."),
        Column("meets_case_minimum", "flag", "Whether there are enough episodes for MIPS.", required=True),
        Column("score_low", "number", "The lower end of the score's 95% interval; empty if the data cannot tell."),
        Column("score_high", "number", "The upper end."),
        Column(
            "reliability", "number", "The share of variation, at this volume, that is signal and not noise: 0 to 1."
        ),
        Column(
            "rank",
            "integer",
            "1 is the lowest score of its level. Empty below the case minimum, or with under 5 at it.",
        ),
        Column("percentile_rank", "number", "The percentage of ranked scores that are higher, ties counting half."),
        Column("points", "number", "MIPS points, 1 to 10, against these claims' own scores; empty with too few."),
        Column("typical_score", "number", "What all of the model's episodes together score, not the national average."),
        Column("chance_low", "number", "Of groups of this size formed at random, 2.5% score below this."),
        Column("chance_high", "number", "And 2.5% score above this."),
        Column("set_aside", "integer", "Episodes that CMS would count, but whose claims are incomplete."),
        Column("withheld", "text", "Why every number that rests on dollars is empty, and the cure."),
        Column("rank_withheld", "text", "Why a score at the case minimum has no rank, where chance would decide it."),
    ),
)
