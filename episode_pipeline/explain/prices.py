"""Each assigned service's way from what was paid to what counts."""

from episode_pipeline.engine.explanation.document import Row, Section, money
from episode_pipeline.engine.explanation.recomputed import Record
from episode_pipeline.explain.case import Case, sql

_FIGURES = ("In the claims", "Sequestration", "Patient's share", "Policy payments", "Price level", "Counts as")
_WHOSE = {"own": "", "own_other": ", its own of other care", "state": ", its state's"}


def find_steps(case: Case) -> None:
    """To be called after cost assignment, which defines how records are priced."""
    if case.task.pricing.is_applied:
        case.con.execute(sql("prices"))


def sections(case: Case, episode: Record) -> list[Section]:
    pricing = case.task.pricing
    if not (pricing.is_applied and (steps := case.of_episode("price_steps", episode))):
        return []
    rows = [_row(step) for step in steps]
    notes = ["Sequestration is undone, and the patient's share is added where the claims lack it."]
    if any(step.due != step.as_read for step in steps):
        notes.append("Where a facility's lines have no payments of their own, its procedure has the claim's amount.")
    if pricing.basis == "local":
        notes.append("These are local prices, so policy payments stay in and nothing is divided by a price level.")
        rows = [{name: cell for name, cell in row.items() if name not in _FIGURES[3:5]} for row in rows]
    else:
        notes.append(
            "A stay's teaching, DSH and uncompensated care payments are taken out. The rest is divided by the "
            "provider's price level, where 1 is the nation's. This method is ours, not CMS's."
        )
    return [Section("From what was paid to what counts", notes, rows, _FIGURES, folded=len(rows) > 15)]


def _row(step: Record) -> Row:
    if step.price_level:
        level = f"\u00f7 {step.price_level:.3f}{_WHOSE[step.found_from]}"
    elif step.at_local_price:
        level = "not known"
    else:
        level = "same everywhere" if step.amount_basis in ("allowed", "paid") else "standardized"
    changes = (
        money(change, signed=True) if change else "" for change in (step.sequestration, step.cost_sharing, -step.policy)
    )
    return {
        "Record": step.record_id + ("" if step.line_number is None else f"/{step.line_number}"),
        "Code": step.billed or "",
        **dict(zip(_FIGURES, (money(step.due), *changes, level, money(step.amount)), strict=True)),
    }
