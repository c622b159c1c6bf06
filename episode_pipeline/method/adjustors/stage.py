"""Define the risk adjustors of the episodes that are not excluded."""

from dataclasses import astuple

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import create_table, set_parameters
from episode_pipeline.claims.codes import codes_in
from episode_pipeline.engine.stage import Stage, Task
from episode_pipeline.measures.hcc import hcc_model
from episode_pipeline.measures.patterns import select
from episode_pipeline.method.history.search import Criterion, condition_criteria, search_history
from episode_pipeline.method.sql import execute
from episode_pipeline.risk.bands import band_names
from episode_pipeline.tables import results

HCC_SOURCES = ("carrier", "outpatient", "inpatient")


def define_adjustors(con: Connection, task: Task, with_records: bool = False) -> None:
    measure, risk = task.measure, task.measure.settings.risk
    lookback = -measure.settings.lookback_days
    hccs = hcc_model(risk.hcc_model)
    billed, specialties = hccs.mappings_of(codes_in(con, "diagnoses")), codes_in(con, "specialty")
    mappings = {f"mapping:{number}": mapping for number, mapping in enumerate(billed)}

    criteria = condition_criteria(con, measure.conditions_for("adjustor"), prefix="condition:")
    criteria += [
        Criterion(name, HCC_SOURCES, lookback, -1, {"diagnoses": billed[mapping]}) for name, mapping in mappings.items()
    ]
    criteria += [
        Criterion(f"specialty:{group}", ("carrier",), lookback, 0, {"specialty": select(patterns, specialties)})
        for group, patterns in measure.specialty_groups.items()
    ]
    create_table(
        con,
        "hcc_mappings",
        """finding VARCHAR, category VARCHAR, edit_sex VARCHAR, edit_up_to_age INTEGER, edit_from_age INTEGER,
           edited_category VARCHAR""",
        [(name, *astuple(mapping)) for name, mapping in mappings.items()],
    )
    create_table(con, "hcc_hierarchy", "above VARCHAR, below VARCHAR", hccs.hierarchy)
    create_table(
        con,
        "hcc_interactions",
        "interaction VARCHAR, side INTEGER, category VARCHAR",
        [(name, side, cc) for name, *sides in hccs.interactions for side in (0, 1) for cc in sides[side]],
    )
    counts = {"hcc_count": risk.hcc_count_bands, "specialty_count": risk.specialty_count_bands}
    create_table(
        con,
        "count_bands",
        "counted VARCHAR, lowest INTEGER, adjustor VARCHAR",
        [(name, *band) for name, bands in counts.items() for band in zip(bands, band_names(name, bands), strict=True)],
    )
    set_parameters(con, **risk.model_dump(include={"by_part_d", "esrd_last_day", "long_term_care", "sex", "dual"}))
    execute(con, "history/windows")
    con.execute("DELETE FROM windows WHERE episode_id IN (SELECT episode_id FROM exclusions)")
    execute(con, "history/enrollment")
    search_history(con, task, criteria, with_records)
    execute(con, "adjustors/risk_adjustors")


STAGE = Stage(
    results.RISK_ADJUSTORS,
    "HCCs, their interactions and the other risk adjustors of each episode. "
    "CMS: PCI 2025 section 4.5; PCI 2018 step 6.1; RA section 4.7.",
    inputs=("episodes", "triggers", "exclusions", "beneficiaries", "enrollment", "claim_lines", "stays", "ltc_stays"),
    parts=("adjustor_conditions",),
    per_patient=define_adjustors,
    source="adjustors/risk_adjustors.sql",
)
