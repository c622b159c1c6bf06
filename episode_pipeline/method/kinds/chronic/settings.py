"""What `measure.toml` holds for a chronic condition measure."""

from typing import Literal, Self

from pydantic import Field, model_validator

from episode_pipeline.base.toml_files import Section
from episode_pipeline.measures.measure_toml import MeasureSettings


class ChronicEpisode(Section):
    confirm_within_days: int = Field(ge=1, le=364)
    clinician_share: float = Field(ge=0, le=1)


class ChronicSettings(MeasureSettings):
    needed_lists = ("trigger_diagnosis", "condition_drug")

    kind: Literal["chronic"]
    episode: ChronicEpisode

    @model_validator(mode="after")
    def _no_trigger_line(self) -> Self:
        used = {*self.costs.also_assign, *self.exclusions.standard}
        if wrong := sorted(used & {"trigger_line", "concurrent_stay", "wrong_setting"}):
            raise ValueError(f"remove {', '.join(wrong)}: a chronic episode has no single triggering line")
        return self
