"""Which of a workbook's exclusions and adjustors are standard ones, which a measure's settings give."""

import re

from episode_pipeline.authoring import vocabulary as w
from episode_pipeline.measures.hcc import hcc_model
from episode_pipeline.measures.measure_toml import MeasureSettings

_EXCLUSIONS = {
    "other_payer": r"primary payer|other payer",
    "not_enrolled": r"not (continuously )?enrolled|part c\b",
    "missing_birth_date": r"birth",
    "died": r"\b(death|died)\b",
    "no_main_clinician": r"main clinician",
    "wrong_setting": r"place of service|not performed in",
    "outside_us": r"outside (of )?the (us|u s|united states)",
}


def is_standard(settings: MeasureSettings, name: str, use: str) -> bool:
    if use == "exclusion":
        return any(re.search(_EXCLUSIONS.get(r, w.words(r)), name) for r in settings.exclusions.standard)
    risk = settings.risk
    model = hcc_model(risk.hcc_model)
    if hcc := re.match(r"hcc ?(\d+)\b", name):
        return str(int(hcc[1])) in model.labels
    if age := re.fullmatch(r"age (\d+)( .*)?", name):
        return int(age[1]) in risk.age_bands
    standard = {
        r"age|esrd( status)?|end stage renal disease.*|(originally )?disab\w+( status)?": True,
        r"(recent )?long term (care|institution).*": True,
        r"sex|female|male": risk.sex,
        r"dual( .*)?": risk.dual,
        r"(hcc count|(count|number) of hccs).*": risk.hcc_count_bands,
        r"(specialty count|(count|number) of (clinician )?specialties).*": risk.specialty_count_bands,
    }
    return any(used and re.fullmatch(pattern, name) for pattern, used in standard.items()) or any(
        name == w.words(known) for known in (*model.labels.values(), *(x[0] for x in model.interactions))
    )
