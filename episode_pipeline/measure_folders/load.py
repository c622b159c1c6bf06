"""Load a measure folder, and refuse it with every mistake that it has."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from episode_pipeline import measures
from episode_pipeline.base.toml_files import read_toml, validated
from episode_pipeline.errors import InputError
from episode_pipeline.measures import patterns as p
from episode_pipeline.measures.ccs import is_ahrq, read_ahrq
from episode_pipeline.measures.cells import read_cells
from episode_pipeline.measures.conditions import load_conditions
from episode_pipeline.measures.measure import (
    CODE_LISTS,
    ONLY_IF_NEW,
    RULE_CATEGORIES,
    Measure,
    ServiceRule,
)
from episode_pipeline.measures.measure_toml import FORMAT_VERSION, MeasureSettings
from episode_pipeline.method.kinds.registry import KINDS

BUILTIN = Path(measures.__file__).with_name("builtin")
FILES = (
    "measure.toml",
    "codes.csv",
    "service_rules.csv",
    "conditions.csv",
    "specialty_groups.csv",
    "ccs.csv",
    "ingredients.csv",
)
MOST_PROBLEMS_SHOWN = 50

RULE_COLUMNS = (
    "rule_id",
    "category",
    "service_code",
    "detail_code",
    "diagnosis",
    "action",
    "only_if_new",
    "first_day",
    "last_day",
    "theme",
)


def builtin_ids() -> list[str]:
    return sorted(path.parent.name for path in BUILTIN.glob("*/measure.toml"))


def find_folder(id_or_folder: str | Path) -> Path:
    """A built-in id wins over a folder of that name, which `./name` reaches."""
    if isinstance(id_or_folder, str) and id_or_folder in builtin_ids():
        return BUILTIN / id_or_folder
    if (Path(id_or_folder) / "measure.toml").is_file():
        return Path(id_or_folder).resolve()
    raise InputError(
        f"{id_or_folder}: this is no measure. Name a folder with a measure.toml, or one of {', '.join(builtin_ids())}."
    )


def load_settings(folder: Path) -> MeasureSettings:
    path = folder / "measure.toml"
    content = read_toml(path, FORMAT_VERSION)
    if kind := KINDS.get(str(content.get("kind"))):
        return validated(kind.settings, content, path)
    kinds = " or ".join(f'"{name}"' for name in KINDS)
    raise InputError(f"{path}: kind is missing or unknown. Set it to {kinds}.")


def load_measure(id_or_folder: str | Path, every_mistake: bool = False) -> Measure:
    folder = find_folder(id_or_folder)
    files = sorted(path for path in folder.iterdir() if path.name in FILES and path.is_file())
    content = tuple((path.name, path.read_bytes()) for path in files)
    return _load(folder, content, every_mistake)


@lru_cache(maxsize=16)
def _load(folder: Path, content: tuple[tuple[str, bytes], ...], every_mistake: bool) -> Measure:
    """Every step asks for the measure as it is now, and it is parsed again only when `content` has changed."""
    settings = load_settings(folder)
    problems: list[str] = []
    ccs = load_ccs(folder / "ccs.csv", problems)
    measure = Measure(
        folder,
        settings,
        _codes(folder / "codes.csv", settings, problems),
        _service_rules(folder / "service_rules.csv", bool(ccs), problems),
        load_conditions(folder / "conditions.csv", settings, problems),
        _groups(folder / "specialty_groups.csv", "group", "specialties", p.SPECIALTY, problems),
        ccs,
        dict(content),
        _groups(folder / "ingredients.csv", "ingredient", "codes", p.HCPCS, problems),
    )
    if settings.risk.specialty_count_bands and not measure.specialty_groups:
        problems.append(f"{folder / 'measure.toml'}: risk.specialty_count_bands needs specialty_groups.csv. Add it.")
    if len(problems) > MOST_PROBLEMS_SHOWN and not every_mistake:
        problems[MOST_PROBLEMS_SHOWN:] = [f"{folder}: {len(problems) - MOST_PROBLEMS_SHOWN:,} more mistakes."]
    if problems:
        raise InputError(*problems)
    if settings.code_lists == "official" and not _is_as_imported(measure):
        return replace(measure, settings=settings.model_copy(update={"code_lists": "custom"}))
    return measure


def _is_as_imported(measure: Measure) -> bool:
    settings = measure.settings
    may_correct = settings.to_confirm and settings.imported_lists == measure.seal_of_lists
    return bool(may_correct or settings.imported_as == measure.seal)


def load_ccs(path: Path, problems: list[str]) -> dict[str, p.Patterns]:
    return read_ahrq(path, problems) if is_ahrq(path) else _groups(path, "ccs", "codes", p.HCPCS, problems)


def _codes(path: Path, settings: MeasureSettings, problems: list[str]) -> dict[str, p.Patterns]:
    before = len(problems)
    lists: dict[str, list[p.Pattern]] = {name: [] for name in CODE_LISTS}
    for cells in read_cells(path, ("list", "codes"), (), problems):
        name = cells.choice("list", list(CODE_LISTS))
        if name in lists and cells.filled("codes"):
            lists[name] += cells.patterns("codes", CODE_LISTS[name])
    needed = {
        **dict.fromkeys(("trigger", "eligible_specialty", *settings.needed_lists), True),
        "allowed_place": "wrong_setting" in settings.exclusions.standard,
        "inpatient_em": "inpatient_em" in settings.costs.also_assign,
    }
    if len(problems) == before:
        missing = [name for name in needed if needed[name] and not lists[name]]
        problems += [f"{path}: this measure needs the list {name}. Add a row for it." for name in missing]
    return {name: tuple(patterns) for name, patterns in lists.items()}


def _service_rules(path: Path, has_ccs: bool, problems: list[str]) -> tuple[ServiceRule, ...]:
    rules = []
    for cells in read_cells(path, RULE_COLUMNS[:-1], ("theme", "label", "ingredient", "usual_cost"), problems):
        category = cells.choice("category", list(RULE_CATEGORIES))
        if category not in RULE_CATEGORIES:
            continue
        service_system, detail_system = RULE_CATEGORIES[category]
        if cells["detail_code"] and not detail_system:
            cells.refuse("detail_code", f"{category} services have none. Use service_code")
        if cells["service_code"] and service_system is p.CCS and not has_ccs:
            cure = "Add ccs.csv with `episode-pipeline measure ccs FOLDER FILE`, or put HCPCS codes in detail_code"
            cells.refuse("service_code", f"this is a CCS category, and the measure has no CCS file. {cure}")
        if cells["diagnosis"] and category == "drug":
            cells.refuse("diagnosis", "fills have no diagnosis. Leave it empty")
        rules.append(
            ServiceRule(
                cells.filled("rule_id"),
                category,
                cells.patterns("service_code", service_system),
                cells.patterns("detail_code", detail_system) if detail_system else (),
                cells.parsed("diagnosis", _rule_diagnoses, ()),
                cells.choice("action", ("assign", "skip")),
                cells.choice("only_if_new", ONLY_IF_NEW) if cells["only_if_new"] else None,
                *cells.days(),
                cells["theme"] or None,
                cells["label"] or cells["ingredient"] or None,
                cells.parsed("usual_cost", _whole_dollars, None),
            )
        )
    return tuple(rules)


def _whole_dollars(cell: str) -> int | None:
    if cell and not cell.isdecimal():
        raise ValueError("this is no amount. Write whole dollars, such as 5000")
    return int(cell) if cell else None


def _rule_diagnoses(cell: str) -> tuple[str, ...]:
    patterns = p.parse_patterns(cell, p.DIAGNOSIS)
    if any(pattern.is_prefix or pattern.last for pattern in patterns):
        raise ValueError("a rule's diagnosis takes no prefix or range. Write 3 characters (M05) or whole codes (M0579)")
    return tuple(pattern.first for pattern in patterns)


def _groups(path: Path, group: str, members: str, system: p.CodeSystem, problems: list[str]) -> dict[str, p.Patterns]:
    groups: dict[str, list[p.Pattern]] = {}
    for cells in read_cells(path, (group, members), (), problems) if path.exists() else ():
        name = cells.parsed(group, p.CCS.code, "") if group == "ccs" else cells.filled(group)
        if cells.filled(members):
            groups.setdefault(name, []).extend(cells.patterns(members, system))
    return {name: tuple(patterns) for name, patterns in groups.items()}
