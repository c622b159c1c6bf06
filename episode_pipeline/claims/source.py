"""Where claims come from. Cheap to import: a rerun with nothing to do needs no more than this."""

from dataclasses import dataclass
from pathlib import Path

FORMATS = ("native", "rif")


@dataclass(frozen=True)
class Source:
    path: Path
    format: str | None = None  # None: detect it

    def files(self) -> list[Path]:
        """Every file that a conversion might read. If none of them changes, neither does its result."""
        found = (p for p in self.path.rglob("*") if p.is_file())
        return sorted(p for p in found if not any(part.startswith(".") for part in p.relative_to(self.path).parts))
