"""The kinds of measure, by their name in `measure.toml`."""

from episode_pipeline.method.kinds.chronic.kind import CHRONIC
from episode_pipeline.method.kinds.procedural.kind import PROCEDURAL

KINDS = {"procedural": PROCEDURAL, "chronic": CHRONIC}
