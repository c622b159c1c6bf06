"""A chronic measure's `assigned_costs` as an analyst would write it in pandas, to time ours against.

It has the reasons `trigger` and `rule`. It leaves out what follows from a stay, and the post-acute caps.
"""

import itertools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from episode_pipeline.measures.drg import drg_rows, families
from episode_pipeline.measures.measure import Measure
from episode_pipeline.measures.patterns import Patterns, select

_LINE_COLUMNS = "bene_id claim_id line_number claim_type service_date amount hcpcs revenue_center diagnoses tin"
_RECORD = ["bene_id", "record_id", "line_number", "source", "category", "code", "date", "amount", "diagnoses"]


def assign(claims: Path, episodes_file: Path, measure: Measure) -> pd.DataFrame:
    episodes = _read(episodes_file, ["episode_id", "bene_id", "tin", "start_date", "end_date", "day_0"])
    lookback = pd.Timedelta(days=measure.settings.lookback_days)
    span = (episodes.start_date.min() - lookback).date(), episodes.end_date.max().date()
    records = pd.concat([_lines(claims, measure, span), _fills(claims, span), _stays(claims)], ignore_index=True)
    records = records[records.bene_id.isin(episodes.bene_id)]
    hcpcs = sorted(records.code[records.category == "outpatient"].dropna().unique())
    ccs = {code: name for name, patterns in reversed(measure.ccs.items()) for code in select(patterns, hcpcs)}
    records["ccs"] = records.code.map(ccs).where(records.category == "outpatient")

    window = records[records.amount > 0].merge(episodes, on="bene_id", suffixes=("", "_of_episode"))
    window = window[window.date.between(window.start_date, window.end_date)].reset_index(drop=True)
    window["day"] = (window.date - window.day_0).dt.days
    window["diagnosis"] = window.diagnoses.str.replace(" .*", "", regex=True)

    decided = _deciding_rules(window, measure)
    decided = decided[decided.action == "assign"]
    asking = window.join(decided[decided.only_if_new.notna()], how="inner")
    window["rule_id"] = decided.rule_id.drop(_not_new(asking, records, lookback))
    is_trigger = _is_qualifying(window, measure)
    window["reason"] = np.where(is_trigger, "trigger", "rule")
    window["rule_id"] = window.rule_id.mask(is_trigger)
    columns = ["episode_id", "record_id", "line_number", "day", "category", "code", "amount", "reason", "rule_id"]
    assigned = window.loc[is_trigger | window.rule_id.notna(), columns]
    return assigned.rename(columns={"amount": "uncapped_amount"}).sort_values(columns[:3], ignore_index=True)


def _read(path: Path, columns: list[str] | None = None, filters: list[Any] | None = None) -> pd.DataFrame:
    """With floats and timestamps, as Python's decimals and dates would be unfairly slow."""
    table = pq.read_table(path, columns=columns, filters=filters)
    types = [(f.name, pa.float64() if pa.types.is_decimal(f.type) else f.type) for f in table.schema]
    return table.cast(pa.schema(types)).to_pandas(date_as_object=False)


def _listed(codes: pd.Series, patterns: Patterns) -> pd.Series:
    return codes.isin(select(patterns, sorted(codes.dropna().unique())))


def _lines(claims: Path, measure: Measure, span: tuple[Any, Any]) -> pd.DataFrame:
    dates = [("service_date", ">=", span[0]), ("service_date", "<=", span[1])]
    lines = _read(claims / "claim_lines.parquet", _LINE_COLUMNS.split(), dates)
    is_visit, outpatient = _listed(lines.hcpcs, measure.codes["emergency_em"]), lines.claim_type == "outpatient"
    visits = lines[is_visit & outpatient].sort_values("line_number").drop_duplicates("claim_id")
    visit = lines.hcpcs.where(is_visit, lines.claim_id[outpatient].map(visits.set_index("claim_id").hcpcs))
    is_service = lines.claim_type.isin(["carrier", "outpatient"])
    emergency = is_service & visit.notna()
    lines["category"] = lines.claim_type.mask(is_service, "outpatient").mask(emergency, "emergency")
    lines["code"] = lines.hcpcs.mask(emergency, visit).mask(
        lines.category == "home_health", lines.revenue_center.str[:3]
    )
    names = {"claim_id": "record_id", "claim_type": "source", "service_date": "date"}
    return lines.rename(columns=names)[[*_RECORD, "tin", "hcpcs"]]


def _fills(claims: Path, span: tuple[Any, Any]) -> pd.DataFrame:
    columns = ["bene_id", "fill_id", "fill_date", "ndc", "amount"]
    fills = _read(claims / "drug_fills.parquet", columns, [("fill_date", ">=", span[0]), ("fill_date", "<=", span[1])])
    names = {"fill_id": "record_id", "fill_date": "date", "ndc": "code"}
    return fills.rename(columns=names).assign(source="drug", category="drug")


def _stays(claims: Path) -> pd.DataFrame:
    stays = _read(claims / "stays.parquet").merge(pd.DataFrame(drg_rows()), on="drg", how="left")
    year = stays.discharge_date.dt.year + (stays.discharge_date.dt.month >= 10)
    stays["distance"] = np.maximum(stays.first_fy.astype(float) - year, year - stays.last_fy.astype(float))
    stays = stays.sort_values("distance").drop_duplicates("stay_id")
    typed = stays.stay_type + (stays.type == "S").map({True: "_surgical", False: "_medical"})
    stays["category"] = stays.stay_type.where(stays.stay_type.isin(["snf", "irf"]), typed)
    stays["code"] = stays.base_drg.fillna(stays.drg).mask(stays.stay_type == "irf", stays.ric)
    stays = stays.rename(columns={"stay_id": "record_id", "stay_type": "source", "admission_date": "date"})
    return stays[[name for name in (*_RECORD, "procedures", "discharge_date") if name != "line_number"]]


def _is_qualifying(window: pd.DataFrame, measure: Measure) -> pd.Series:
    own = window[(window.source == "carrier") & (window.tin == window.tin_of_episode)]
    own = own[_listed(own.hcpcs, measure.codes["trigger"] + measure.codes["confirming"])]
    diagnoses = own.diagnoses.str.split().explode()
    qualifying = diagnoses.index[_listed(diagnoses, measure.codes["trigger_diagnosis"])].unique()
    keys = ["episode_id", "record_id", "line_number"]
    found = window[keys].merge(own.loc[qualifying, keys].drop_duplicates(), how="left", indicator=True)
    return (found["_merge"] == "both") & window.line_number.notna()


def _services(window: pd.DataFrame) -> pd.DataFrame:
    """The codes that rules look at. A stay has a row for each MS-DRG of its family and each procedure."""
    outpatient, by_drg = window.category == "outpatient", window.source.isin(["inpatient", "ltch"])
    services = window[["category", "diagnosis", "day"]].assign(
        service=window.code.mask(outpatient, window.ccs), detail=window.code.where(outpatient)
    )
    stays = services[by_drg].assign(
        service=window.code[by_drg].map(lambda code: families().get(code, [code])),
        detail=window.procedures[by_drg].str.split(),
    )
    stays = stays.explode("service").explode("detail").astype(services.dtypes)
    services = pd.concat([services[~by_drg], stays]).reset_index(names="row")
    return services.assign(stem=services.diagnosis.str[:3])


def _deciding_rules(window: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """By the index of `window`. There is one join for each combination of cells that rules fill."""
    services, keys = _services(window), ["detail", "diagnosis", "stem", "service"]
    seen = {key: sorted(services[key].dropna().unique()) for key in ("service", "detail")}
    rows = [
        (n, rule.category, detail, entry if len(entry) > 3 else "", entry if len(entry) == 3 else "", service)
        for n, rule in enumerate(measure.service_rules)
        for service, detail, entry in itertools.product(
            select(rule.service_code, seen["service"]) if rule.service_code else [""],
            select(rule.detail_code, seen["detail"]) if rule.detail_code else [""],
            rule.diagnosis or [""],
        )
    ]
    cells = pd.DataFrame(rows, columns=["rule", "category", *keys])
    rules = pd.DataFrame(
        [
            (r.rule_id, r.action, r.only_if_new, bool(r.detail_code), r.first_day, r.last_day)
            for r in measure.service_rules
        ],
        columns=["rule_id", "action", "only_if_new", "has_detail", "first_day", "last_day"],
    ).astype({"first_day": float, "last_day": float})
    matches = []
    # False sorts first, so the combinations come in their order of precedence.
    for rank, (empty, group) in enumerate(cells.groupby([cells[key] == "" for key in keys])):
        on = ["category", *(key for key, is_empty in zip(keys, empty, strict=True) if not is_empty)]
        found = services[["row", "day", *on]].merge(group[["rule", *on]].drop_duplicates(), on=on)
        matches.append(found[["row", "day", "rule"]].assign(rank=rank))
    found = pd.concat(matches, ignore_index=True).join(rules[["first_day", "last_day"]], on="rule")
    found = found[~((found.day < found.first_day) | (found.day > found.last_day))]
    best = found.sort_values(["rank", "rule"]).drop_duplicates("row").set_index("row")
    return best[["rule"]].join(rules, on="rule")


def _not_new(asking: pd.DataFrame, records: pd.DataFrame, lookback: pd.Timedelta) -> pd.Index:
    """Those of `asking` that fail their rule's `only_if_new`."""
    columns = ["bene_id", "day_0", "category", "code", "ccs", "diagnosis", "only_if_new", "has_detail"]
    pairs = asking[columns].reset_index(names="row").merge(records, on="bene_id", suffixes=("", "_then"))
    pairs = pairs[(pairs.date < pairs.day_0) & (pairs.discharge_date.fillna(pairs.date) >= pairs.day_0 - lookback)]
    same_code = (pairs.ccs == pairs.ccs_then).where(
        pairs.ccs.notna() & ~pairs.has_detail, pairs.code == pairs.code_then
    )
    old_service = pairs.row[same_code & (pairs.category == pairs.category_then)]
    pairs = pairs[pairs.source.isin(["carrier", "outpatient", "inpatient"])]
    pairs = pairs.assign(then=pairs.diagnoses.str.split()).explode("then").astype({"then": pairs.diagnosis.dtype})
    same_stem = pairs.only_if_new.str.endswith("3") & (pairs.then.str[:3] == pairs.diagnosis.str[:3])
    old_diagnosis = pairs.row[same_stem | (pairs.then == pairs.diagnosis)]

    service = asking.code.notna() & ~asking.index.isin(old_service)
    diagnosis = asking.diagnosis.notna() & ~asking.index.isin(old_diagnosis)
    kind = asking.only_if_new.str.removesuffix("3")
    is_new = np.select(
        [kind == "service", kind == "diagnosis", kind == "service_and_diagnosis"],
        [service, diagnosis, service & diagnosis],
        service | diagnosis,
    )
    return asking.index[~is_new]
