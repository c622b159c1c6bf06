"""Each service of a window, and why it is assigned or not."""

import re
from collections.abc import Iterator
from itertools import groupby
from math import fsum
from typing import TYPE_CHECKING, Any

from episode_pipeline.engine.explanation.document import Row, Section, counted, money
from episode_pipeline.engine.explanation.recomputed import Record
from episode_pipeline.engine.explanation.timeline import Mark
from episode_pipeline.explain.case import Case, sql
from episode_pipeline.explain.rules import in_words, new_thing
from episode_pipeline.method.costs import steps
from episode_pipeline.method.services.names import name_services
from episode_pipeline.reports import links

if TYPE_CHECKING:
    import pyarrow as pa

SETTINGS = {
    "carrier": "Clinician",
    "outpatient": "Outpatient",
    "dme": "Equipment",
    "home_health": "Home health",
    "drug": "Part D drug",
    "inpatient": "Inpatient",
    "snf": "SNF",
    "irf": "IRF",
    "ltch": "LTCH",
}
_REASONS = {
    "trigger": "Part of a trigger claim.",
    "concurrent_stay": "During an inpatient stay that covers day 0.",
    "inpatient_em": "A clinician's visit during an assigned inpatient stay.",
    "snf": "Follows an assigned inpatient stay.",
    "irf_ltch": "Began within 7 days of an assigned inpatient stay.",
}


def assign(case: Case) -> None:
    steps.assign(case.con, case.task, keep_unassigned=True)
    if not case.by_other_release:
        case.confirm("assigned_costs", "episode_id, category, record_id, line_number, reason, rule_id, uncapped_amount")


def services_by_episode(case: Case) -> Iterator[tuple[str, list[Record]]]:
    """In the order of the episodes' ids, a few at a time, as all of them may not fit in memory as objects."""
    name_services(case.con, case.labels, case.task.measure.settings.has_trigger_line)
    table = case.con.sql(sql("services")).to_arrow_table()
    records = (Record(**row) for batch in table.to_batches(20_000) for row in _rows(batch))
    for episode_id, services in groupby(records, lambda service: service.episode_id):
        yield episode_id, _with_verdicts(case, list(services))


def _rows(batch: "pa.RecordBatch") -> Iterator[dict[str, Any]]:
    # Through pandas the columns become Python's values several times as fast as by `to_pylist`.
    columns = [
        column.to_pandas(integer_object_nulls=True).astype(object).where(column.is_valid().to_pandas(), None).tolist()
        for column in batch.columns
    ]
    return (dict(zip(batch.schema.names, row, strict=True)) for row in zip(*columns, strict=True))


def _with_verdicts(case: Case, services: list[Record]) -> list[Record]:
    for service in services:
        rule_id = service.rule_id if service.why in (None, "rule") else None
        label = case.labels.of(service.category, service.code, rule_id, service.why)
        service.label = label or re.split(r" \(|:", service.service or "")[0]
        if service.decided_otherwise_now:
            stored = _why(case, service) if service.why else "Not assigned when this year was computed."
            service.verdict = f"{stored} This release decides otherwise: run the year again."
        else:
            service.verdict = _why(case, service) if service.why else _why_not(case, service)
    return services


def _why(case: Case, service: Record) -> str:
    if service.why == "rule":
        text = f"Rule {service.rule_id}"
        text += f": the {new_thing(service.only_if_new)} is new." if service.only_if_new else "."
    elif service.why == "trigger" and "trigger_claims" not in case.task.measure.settings.costs.also_assign:
        text = "A line that triggers, confirms or reaffirms the episode."
    else:
        text = _REASONS[service.why]
    if service.why == "snf" and service.uncapped_amount < service.amount:
        cap = case.task.measure.settings.costs.snf_day_cap
        days = "inside the window" + (f" and within the stay's first {cap}" if cap else "")
        text += f" Prorated to {service.uncapped_amount / service.amount:.1%}, for its days {days}."
    if service.assigned < service.uncapped_amount:
        cap_dollars = money(case.model.post_acute_caps[service.source]) if case.model else "the 90th percentile"
        text += f" Capped: an episode's {SETTINGS[service.source]} stays count up to {cap_dollars} in all."
    return text


def _why_not(case: Case, service: Record) -> str:
    settings = case.task.measure.settings
    also = settings.costs.also_assign
    if service.amount <= 0:
        return "Unpaid: its amount is not above zero."
    if service.source == "snf":
        if "snf" not in also:
            return "This measure assigns no SNF stays."
        return "Does not follow an assigned inpatient stay, or has no day that counts."
    if service.action == "skip":
        text = f"Rule {service.rule_id} skips it."
    elif service.action == "assign":
        text = (
            f"Not new: rule {service.rule_id} needs the {new_thing(service.only_if_new)} to be on the record, "
            f"and absent from the {settings.lookback_days} days before day 0."
        )
    else:
        text = "No rule matches."
    if service.source in ("irf", "ltch") and "irf_ltch" in also:
        text += " Nor did it begin within 7 days of an assigned inpatient stay."
    return text


def _row(service: Record) -> Row:
    row = {
        "Date": str(service.first_day),
        "Day": str(service.day),
        "Setting": SETTINGS[service.source],
        "Record": service.record_id + ("" if service.line_number is None else f"/{service.line_number}"),
        "Code": service.code or "",
        "Service": service.label,
        "Diagnosis": service.diagnosis or "",
        "Amount": money(service.amount),
    }
    if not service.why:
        del row["Service"]
        return row | {"Why not": service.verdict}
    return row | {"Assigned": money(service.assigned), "Why": f"{service.verdict} Theme: {service.theme}."}


def sections(case: Case, services: list[Record]) -> list[Section]:
    assigned, others = [s for s in services if s.why], [s for s in services if not s.why]
    totals = {s.theme: fsum(t.assigned for t in assigned if t.theme == s.theme) for s in assigned}
    themes = [{"Theme": theme, "Assigned": money(totals[theme])} for theme in sorted(totals, key=lambda t: -totals[t])]
    figures = ("Day", "Amount", "Assigned")
    total, left = money(fsum(s.assigned for s in assigned)), money(fsum(s.amount for s in others))
    by_service: dict[tuple[str, str, str], list[float]] = {}
    for s in assigned:
        by_service.setdefault((s.theme, s.category, s.service), []).append(s.assigned)
    headings = {
        key: (links.service(*key), f"{key[2]}: {counted(len(amounts), 'record')}, {money(fsum(amounts))} in all")
        for key, amounts in by_service.items()
    }
    rules = in_words(
        case.task.measure, dict.fromkeys(s.rule_id for s in services if s.rule_id and s.why in (None, "rule"))
    )
    return [
        *([Section("Assigned dollars by clinical theme", [], themes, figures)] if themes else []),
        Section(
            "Services assigned",
            [f"{counted(len(assigned), 'service')} of {len(services):,} in the window, for {total}."],
            [_row(s) for s in assigned],
            figures,
            groups=[headings[s.theme, s.category, s.service] for s in assigned],
        ),
        Section(
            "Services not assigned",
            [f"{counted(len(others), 'service')}, for {left}."],
            [_row(s) for s in others],
            figures,
            folded=True,
        ),
        *([Section("What these rules match", [], rules)] if rules else []),
    ]


def marks(services: list[Record]) -> list[Mark]:
    """Of the services that would cover each other, the costliest assigned one is drawn. The assigned come on top."""
    ordered = sorted(services, key=lambda s: (bool(s.why), s.amount))
    drawn = {(s.source, s.first_day, s.last_day, bool(s.why)): s for s in ordered}
    return [
        Mark(
            lane,
            s.first_day,
            s.last_day,
            "assigned" if s.why else "unassigned",
            f"{s.first_day}, {s.label or s.code or lane}, {money(s.amount)}",
        )
        for source, lane in SETTINGS.items()
        for s in drawn.values()
        if s.source == source
    ]
