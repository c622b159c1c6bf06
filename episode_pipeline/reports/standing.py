"""Where each score stands among the others."""

from episode_pipeline.base.engine import Connection
from episode_pipeline.base.sql import SqlFolder, set_parameters
from episode_pipeline.method.scores.points import FEWEST_COMPARED
from episode_pipeline.store.manifest import Manifest


def find_standing(con: Connection, manifest: Manifest) -> None:
    """Leaves the view `standing`."""
    set_parameters(con, fewest_compared=FEWEST_COMPARED, saved_model=manifest.saved_model)
    SqlFolder(__file__).run(con, "standing")
