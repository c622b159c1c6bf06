"""The output folder's own linked pages, and whether they show what is published now."""

from dataclasses import dataclass
from pathlib import Path

from episode_pipeline import __version__
from episode_pipeline.base.fingerprints import code_version, fingerprint
from episode_pipeline.settings import Settings
from episode_pipeline.store.freshness import freshness_of, names_version
from episode_pipeline.store.output import Output
from episode_pipeline.store.receipts import Receipt, stamps_of


@dataclass(frozen=True)
class PagesStore:
    settings: Settings

    @property
    def output(self) -> Output:
        return Output(self.settings.out)

    def version(self) -> str:
        code = code_version("explain", "linked_pages", "reports", "store")
        return fingerprint(__version__, code, freshness_of(self.output.finished()), names_version(self.settings))

    def is_due(self) -> bool:
        receipt = Receipt.read(self._receipt)
        is_current = receipt and not receipt.why_not_built(self.output.pages, self.version())
        return bool(self.settings.linked_pages and self.output.finished() and not is_current)

    def note_written(self, version: str, index: Path) -> None:
        Receipt(version=version, stamps=stamps_of(index.parent, [index.name])).write(self._receipt)

    @property
    def _receipt(self) -> Path:
        return self.output.work / "_pages.receipt.json"
