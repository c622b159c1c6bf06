"""The core gives advice in the command line's flags. In Dagster there are none, so it names their settings."""

import re
from dataclasses import fields

from episode_pipeline.claims.source import Source
from episode_pipeline.settings import Settings

_SETTINGS = {
    **{name: name for name in Settings.model_fields},
    **{field.name: f"claims.{field.name}" for field in fields(Source)},
    "model": "models",
}
_FLAG = re.compile(r"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?: (?:FILE|DIR|NAME)\b)?")


def naming_settings(text: str) -> str:
    def reworded(flag: re.Match[str]) -> str:
        setting = _SETTINGS.get(flag[1].replace("-", "_"))
        return f"the setting `{setting}`" if setting else flag[0]

    return re.sub(r"(^|\. )the setting `", r"\1The setting `", _FLAG.sub(reworded, text))
