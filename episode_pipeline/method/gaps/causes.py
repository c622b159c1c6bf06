"""Why a number is withheld, and the cure. These words hold no count, so any page may show them."""

from typing import NamedTuple


class Cause(NamedTuple):
    reason: str
    cure: str

    def text(self, detail: str = "") -> str:
        return " ".join(filter(None, (self.reason, detail, self.cure)))


_ADD_MONTHS = "Add the missing claims, or name an earlier month with --through."
_ADD_PRICES = "Give their unit prices with --drug-prices, or their amounts with --amounts."
CAUSES = {
    "drug_prices": Cause(
        "Some assigned fills have no price: their amount is zero, or only a part of their cost.", _ADD_PRICES
    ),
    "own_drug_prices": Cause("Fills with no price are likely to hold over 5% of this score's dollars.", _ADD_PRICES),
    "kinds_of_claim": Cause("The claims lack a whole kind of record that the measure assigns.", "Add its files."),
    "cost_sharing": Cause(
        "The amounts are Medicare's payments, without the patients' share.",
        "Run the original files, or convert them again.",
    ),
    "absurd_amounts": Cause(
        "Some amounts are beyond what care can cost.", "Check for cents, misplaced decimal points and placeholders."
    ),
    "history": Cause(
        "The claims begin too late to tell when many of the episodes start.",
        "Add claims from two years before the performance year.",
    ),
    "months": Cause("Most episodes reach months whose claims are missing or thin.", _ADD_MONTHS),
    "set_aside": Cause(
        "Over half of the episodes are set aside, for want of the facility's claim or of months of claims.",
        "Add the missing claims. A facility's often come later than the clinician's.",
    ),
    "model_basis": Cause(
        "The saved model's amounts are of another basis than these claims'.",
        "Fit it again on amounts like these, or run without --model.",
    ),
    "local_prices": Cause(
        "Over a tenth of the assigned dollars are at local prices, and CMS's cut-offs are at national ones.",
        "Add CMS's price files with --prices or standardized amounts with --amounts, and leave out --local-prices.",
    ),
    "own_local_prices": Cause(
        "Over half of this score's dollars are at local prices, and the other scores are at national ones.",
        "Add CMS's price files with --prices, or standardized amounts with --amounts.",
    ),
    "rebates": Cause(
        "Over a tenth of the assigned dollars are Part D costs before rebates, and CMS's cut-offs are after them.",
        "Give each costly drug's rebate share with --rebates, 0 if it has none, or give cut-offs of your own.",
    ),
    "reliability": Cause(
        "The median reliability is under 0.1, so the order of the scores is almost all chance.",
        "Go by the intervals, or score more patients.",
    ),
}
