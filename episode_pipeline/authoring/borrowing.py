"""Settings for one of CMS's measures that we have no document of: the catalogue's, and the rest from one of ours."""

from pathlib import Path

from episode_pipeline.authoring import writing
from episode_pipeline.authoring.diff import settings_of
from episode_pipeline.errors import InputError
from episode_pipeline.measure_folders.load import load_measure
from episode_pipeline.measures.catalogue import BUILT_IN, CmsMeasure, catalogue
from episode_pipeline.measures.measure import Measure

PRESCRIBERS = "prescribers are those of any Part D drug that the workbook assigns"
ANSWERS = "the proposed answers that --yes took, which README.md lists"
_WINDOW = "the attribution window is 365 days; no other length is built"
_FROM_CATALOGUE = ("episode.days_before", "episode.days_after")


def model_for(cms: CmsMeasure, like: str | Path | None) -> Measure:
    ours = next(name for cms_id, name in BUILT_IN.items() if catalogue()[cms_id].kind == cms.kind)
    model = load_measure(like or ours)
    if model.settings.kind != cms.kind:
        raise InputError(f"{cms.id} is a {cms.kind} measure, and {model.id} is not. Leave out --like.")
    return model


def from_catalogue(cms: CmsMeasure) -> dict[str, object]:
    window = dict(zip(_FROM_CATALOGUE, (cms.days_before, cms.days_after), strict=True))
    return {
        "name": cms.name,
        "family": cms.family,
        "source": f"CMS's {cms.id}: its Measure Codes List, and the catalogue of CMSgov/qpp-measures-data",
        "case_minimum": cms.case_minimum,
        **(window if cms.kind == "procedural" else {}),
    }


def borrowed(model: Measure, carried: list[str]) -> list[str]:
    """The names of the settings and lists that only CMS's document can confirm."""
    settings = [name for name in settings_of(model) if "." in name and name not in _FROM_CATALOGUE]
    of_chronic = [_WINDOW] * (model.settings.kind == "chronic")
    return ["lookback_days", *settings, *carried, *of_chronic]


def with_values(measure: Measure) -> list[str]:
    """What is to be confirmed, as it stands now."""
    values = settings_of(measure) | {name: " ".join(map(str, codes)) for name, codes in measure.codes.items()}
    return [f"  {name} = {values[name]}" if name in values else f"  {name}" for name in measure.settings.to_confirm]


def confirm(folder: str | Path) -> Measure:
    with writing.editing(folder) as draft:
        measure = load_measure(draft)
        seal = {"imported_as": measure.seal} if measure.settings.code_lists == "official" else {}
        writing.set_settings(draft, {**seal, "to_confirm": None, "imported_lists": None})
    return load_measure(folder)
