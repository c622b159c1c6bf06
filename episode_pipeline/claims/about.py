"""What is known of a folder of native claims. It lies beside the tables, so that caveats travel with them."""

from pathlib import Path

from pydantic import BaseModel

FILE_NAME = "about.json"


class About(BaseModel):
    format_version: int = 1
    source_format: str = "native"
    absent: list[str] = []  # optional tables that the source does not have
    caveats: dict[str, str] = {}  # what limits every result, by a short name such as `synthetic`
    warnings: list[str] = []  # what is suspicious in the files, as counts

    def save(self, folder: Path) -> None:
        (folder / FILE_NAME).write_text(self.model_dump_json(indent=2) + "\n", encoding="utf-8")
