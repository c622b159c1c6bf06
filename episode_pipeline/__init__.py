"""Medicare's episode-based cost measures, computed from claims."""

from pathlib import Path

__version__ = "0.1.0"

# A wheel holds the adapters inside this package. In a checkout they lie beside it.
_root = Path(__file__).parent.parent
if not (Path(__file__).parent / "assets").is_dir():
    __path__.append(str(_root))
