"""Which stages of a measure and year are up to date, and the gate that lets nothing build on the others."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from filelock import FileLock

from episode_pipeline.base.fingerprints import fingerprint
from episode_pipeline.engine.runner import Folders
from episode_pipeline.engine.stage import Stage, Task
from episode_pipeline.errors import InputError, PipelineError
from episode_pipeline.measure_folders.revisions import read_model_for
from episode_pipeline.measures.measure import Measure
from episode_pipeline.method.gaps.coverage import why_no_claims
from episode_pipeline.method.graph import stages_of, task_of
from episode_pipeline.method.kinds.registry import KINDS
from episode_pipeline.settings import Settings
from episode_pipeline.store.claims import ClaimsReceipt, ClaimsStore
from episode_pipeline.store.code_versions import checks_version, stages_version
from episode_pipeline.store.manifest import FILE_NAME as MANIFEST
from episode_pipeline.store.manifest import Manifest
from episode_pipeline.store.output import Output
from episode_pipeline.store.prices import PricesReceipt, PricesStore
from episode_pipeline.store.receipts import Receipt
from episode_pipeline.tables.results import PRICE_LEVELS


@dataclass(frozen=True)
class YearState:
    """Caches the claims receipt and the saved model. Make a new one for each step."""

    settings: Settings
    measure: Measure
    year: int

    @property
    def output(self) -> Output:
        return Output(self.settings.out)

    @property
    def folders(self) -> Folders:
        return Folders(self.output.claims, self.output.work / self.measure.id / str(self.year), self.output.prices)

    @property
    def stages(self) -> dict[str, Stage]:
        return stages_of(self.measure)

    @cached_property
    def claims(self) -> ClaimsReceipt:
        receipt = ClaimsStore(self.settings).loaded()
        if KINDS[self.measure.settings.kind].needs_fills and "drug_fills" in receipt.about.absent:
            raise InputError(
                f"{self.measure.id} needs Part D fills to attribute any episode, and the claims have none. "
                "Add drug_fills, or the source's Part D file."
            )
        return receipt

    @cached_property
    def prices(self) -> PricesReceipt:
        return PricesStore(self.settings).built(self.claims)

    @cached_property
    def task(self) -> Task:
        saved = self.settings.models.get(self.measure.id)
        model = read_model_for(self.measure, saved) if saved else None
        about = self.claims.about
        through = self.settings.through or about.completeness.through
        task = task_of(
            self.measure,
            self.year,
            model=model,
            about=about,
            through=through,
            fit=self.settings.fit_in_force,
            pricing=self.prices.pricing,
            trust_claims=self.settings.trust_claims,
        )
        if why := why_no_claims(task):
            raise InputError(why)
        return task

    @cached_property
    def versions(self) -> dict[str, str]:
        """What each table's version is when it is up to date."""
        versions, task = {**self.claims.tables, PRICE_LEVELS.name: self.prices.effect}, self.task
        drugs = [(rule.label, rule.usual_cost) for rule in self.measure.service_rules if rule.category == "drug"]
        known = task.about.model_dump(include={"months", "enrolled", "caveats", "absent", "has_absurd_mean", "rebated"})
        judged = fingerprint(known, drugs, task.trust_claims)
        for stage in self.stages.values():
            versions[stage.name] = fingerprint(
                stages_version(),
                stage.name,
                repr(task.period),
                [versions[name] for name in stage.inputs],
                [self.measure.fingerprints[part] for part in ("settings", *stage.parts)],
                task.model.model_dump() if task.model and stage.uses_saved_model else None,
                (
                    task.about.caveats,
                    self.measure.method,
                    self.measure.labels,
                    task.fit,
                    task.pricing.dollars(self.year),
                )
                if stage.makes_model
                else None,
                judged if stage.judges_claims else None,
            )
        return versions

    def checks_version(self, name: str) -> str:
        """The first stage's checks also ask whether the claims cover all that the later stages need."""
        about = self.claims.about
        needs = (about.months, about.enrolled, self.claims.tables["drug_fills"], self.measure.reach)
        coverage = (*needs, bool(self.measure.drugs)) if name == "triggers" else None
        return fingerprint(checks_version(), coverage)

    @property
    def published(self) -> Path:
        return self.output.published(self.measure.id, self.year)

    def manifest(self, years_later: int = 0) -> Manifest | None:
        """Of this year as last published, or of another."""
        return Manifest.read(self.output.published(self.measure.id, self.year + years_later) / MANIFEST)

    @cached_property
    def lock(self) -> FileLock:
        return self.output.prepare().lock(f"{self.measure.id}-{self.year}")

    def receipt(self, name: str) -> Receipt | None:
        return Receipt.read(self.receipt_file(name))

    def why_unusable(self, name: str, checked: bool = True) -> str | None:
        """Why nothing may build on this stage's table."""
        receipt = self.receipt(name)
        if receipt is None:
            return "has not been built"
        return receipt.why_not_built(self.folders.results, self.versions[name]) or (
            receipt.why_not_checked(self.checks_version(name)) if checked else None
        )

    def stale(self, checked: bool = True) -> list[str]:
        """The stages whose tables or, if `checked`, whose verdicts are out of date, and all that build on them."""
        found: list[str] = []
        for stage in self.stages.values():
            if self.why_unusable(stage.name, checked) or set(stage.inputs) & set(found):
                found.append(stage.name)
        return found

    def gate(self, names: list[str], checked: bool = True) -> None:
        if ClaimsStore(self.settings).loaded().stamps != self.claims.stamps:
            raise PipelineError("Another run loaded the claims during this step. Run again.")
        if PricesStore(self.settings).built(self.claims).effect != self.prices.effect:
            raise PipelineError("Another run changed the price levels during this step. Run again.")
        for name in names:
            if fault := self.why_unusable(name, checked):
                raise PipelineError(
                    f"Nothing may build on {name} of {self.measure.id} {self.year}: it {fault}. "
                    f"Run the job compute_{self.measure.id} for {self.year}, which brings the year up to date."
                )

    def receipt_file(self, name: str) -> Path:
        return self.folders.results / f"{name}.receipt.json"
