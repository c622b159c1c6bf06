"""Settings files: TOML, checked against a pydantic model, with errors that name the file and the setting."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from episode_pipeline.base.decoding import decoded
from episode_pipeline.errors import InputError


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


Model = TypeVar("Model", bound=BaseModel)


def read_text(path: Path) -> str:
    """The text of a small file, as any Windows or Unix editor saves it."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Create the file, or name another.") from None
    return decoded(raw).replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: Path, newest_version: int) -> dict[str, Any]:
    try:
        content = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}. Correct the TOML at that place.") from None
    require_version(path, content.get("format_version", 1), newest_version)
    return content


def require_version(path: Path, found: object, newest: int) -> None:
    if isinstance(found, int) and found > newest:
        raise InputError(f"{path}: format version {found} is newer than this release reads. Upgrade episode-pipeline.")


def validated(model: type[Model], content: object, path: Path | str) -> Model:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        cures = {
            "missing": "is missing. Add it",
            "extra_forbidden": "is no setting. Check its spelling and its section",
        }
        problems = [
            f"{path}: {'.'.join(map(str, e['loc'])) or 'settings'}"
            + (f" {cures[e['type']]}." if e["type"] in cures else f": {e['msg'].removeprefix('Value error, ')}.")
            for e in error.errors()
        ]
    raise InputError(*problems)
