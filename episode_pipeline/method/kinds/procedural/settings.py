"""What `measure.toml` holds for a procedural measure."""

from typing import Literal, Self

from pydantic import model_validator

from episode_pipeline.base.toml_files import Section
from episode_pipeline.measures.measure_toml import Days, MeasureSettings


class ProceduralEpisode(Section):
    days_before: Days
    days_after: Days
    highest_cost_among: Literal["eligible", "all"] = "eligible"
    clinician_needs_eligible_line: bool = False


class ProceduralSettings(MeasureSettings):
    has_trigger_line = True

    kind: Literal["procedural"]
    episode: ProceduralEpisode

    @property
    def window(self) -> tuple[int, int]:
        return -self.episode.days_before, self.episode.days_after

    @model_validator(mode="after")
    def _no_qualifying_lines(self) -> Self:
        if "qualifying_lines" in self.costs.also_assign:
            raise ValueError("remove qualifying_lines: only a chronic episode has them. Use trigger_line")
        return self
