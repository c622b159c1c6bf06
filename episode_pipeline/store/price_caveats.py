"""What a year's results say of their dollars."""

from episode_pipeline.store.manifest import Totals
from episode_pipeline.store.staleness import YearState

_PAID = {
    "outpatient": "hospitals and other facilities",
    "surgical_center": "surgical centers",
    "physician_office": "clinicians",
    "physician_facility": "clinicians",
}


def price_caveats(store: YearState, totals: Totals) -> dict[str, str]:
    pricing, caveats = store.prices.pricing, {}
    if not (pricing.is_applied and pricing.ledger):
        if store.settings.local_prices:
            caveats["no_local_prices"] = "--local-prices changes nothing: the claims have no amounts to restore."
        return caveats
    if pricing.ledger.only_paid:
        caveats["cost_sharing_restored"] = (
            f"{pricing.ledger.only_paid:,} lines and stays have only Medicare's payment. "
            "The patient's share was added as the statute sets it."
        )
    if pricing.basis == "local":
        caveats["local_prices"] = (
            "These are local prices, as --local-prices asks: whole allowed amounts, with local wages and policy "
            "payments in them. They show what was spent, and are not the dollars that CMS scores."
        )
        return caveats
    caveats["national_prices"] = "Amounts were brought to national prices by our own method, which is not CMS's."
    if (share := totals.local_share or 0) >= 0.0005:
        caveats["left_at_local_prices"] = (
            f"{share:.1%} of the assigned dollars are left at local prices: nothing shows their providers' price "
            "level. CMS's price files (--prices) make more services show it."
        )
    if pricing.ledger.without_policy_fields:
        caveats["policy_payments_kept"] = (
            "The claims do not show a hospital stay's teaching, DSH and uncompensated care payments, so those stay "
            "in its cost. CMS takes them out."
        )
    if borrowed := {_PAID[schedule]: year for schedule, year in pricing.borrowed(store.year).items()}:
        whose = "; ".join(f"{paid} are paid in {year} dollars" for paid, year in borrowed.items())
        caveats["price_year"] = (
            f"Some national prices of {store.year} are not at hand, so the nearest year's stand in: {whose}. "
            "--prices adds CMS's files for any year."
        )
    return caveats
