"""The suite of the price levels."""

from episode_pipeline.claims.about import About
from episode_pipeline.claims.prices.levels import POSSIBLE_LEVELS
from episode_pipeline.claims.prices.pricing import Ledger, Pricing
from episode_pipeline.engine.check import Check, between, equal, finding_nothing
from episode_pipeline.tables.results import PRICE_LEVELS, PRICE_TABLES

from . import structure

# Wages alone give levels from about 0.6, in Puerto Rico, to about 1.6, in northern California.
PLAUSIBLE_LEVELS = (0.55, 1.8)


def prices_suite(pricing: Pricing, about: About) -> list[Check]:
    return [
        structure.types(*PRICE_TABLES),
        structure.keys(PRICE_LEVELS),
        _reconciles(pricing.ledger, about),
        _plausible(),
        finding_nothing("price_files_are_used", "Every file in the folder of prices is used.", pricing.unused_files),
    ]


def _reconciles(ledger: Ledger | None, about: About) -> Check:
    loaded = about.dollars("claim_lines") + about.dollars("stays")
    dollars = (ledger or Ledger(as_read=loaded, counted=loaded)).dollars
    steps = ", ".join(f"({amount})::DECIMAL(18, 2) AS {name}" for name, amount in dollars.items())
    return Check(
        "reconciles",
        "The dollars as read are the loaded ones. With sequestration undone, cost sharing restored, policy payments "
        "removed and the effect of price levels, they add up to those that count.",
        f"""SELECT (as_read - ({loaded}))::DOUBLE AS extra_dollars,
                (as_read + moved_within_claims + sequestration_undone + cost_sharing_restored
                    + policy_payments_removed + effect_of_price_levels - counted)::DOUBLE AS dollars_off
            FROM (SELECT {steps})""",
        (equal("extra_dollars", 0), equal("dollars_off", 0)),
        "The dollars as read differ from the loaded ones by ${extra_dollars:,.2f}, and the steps to national prices "
        "miss their total by ${dollars_off:,.2f}.",
        aggregate=True,
    )


def _plausible() -> Check:
    low, high = PLAUSIBLE_LEVELS
    return Check(
        "levels_are_plausible",
        f"Every provider's own price level is from {low} to {high}.",
        f"""SELECT count(DISTINCT provider) AS providers, min(own) AS lowest, max(own) AS highest,
                count(DISTINCT provider) FILTER (refused_level IS NOT NULL) AS refused
            FROM (SELECT *, coalesce(refused_level, if(found_from = 'own', level, NULL)) AS own FROM price_levels)
            WHERE own NOT BETWEEN {low} AND {high}""",
        (between("providers", high=0),),
        "{providers:,} providers have a price level that wages do not explain (from {lowest:.2f} to {highest:.2f}), "
        "as a critical access hospital or one in Maryland may. Their amounts are divided by it, but for the "
        f"{{refused:,}} beyond {POSSIBLE_LEVELS[0]} to {POSSIBLE_LEVELS[1]} or whose lines disagree, which take "
        "another level or none. Check them in price_levels.",
        blocking=False,
        facts=("lowest", "highest", "refused"),
        aggregate=True,
    )
