"""One alert. It holds names and counts, never a patient's values."""

from datetime import UTC, datetime
from typing import Literal

from pydantic import BaseModel, Field


class Delivery(BaseModel):
    """What has become of an alert on one channel."""

    delivered: bool = False
    attempts: int = 0
    last_attempt: float = 0
    not_before: float = 0  # the time that the server asked us to wait for
    error: str | None = None


class Alert(BaseModel):
    id: str  # the same for the same event, which is what prevents repeats
    raised: datetime = Field(default_factory=lambda: datetime.now(UTC))
    kind: Literal["check failed", "warning", "run failed", "test"]
    message: str
    measure: str | None = None
    year: int | None = None
    asset: str | None = None
    check: str | None = None
    failing_rows: int | None = None
    link: str | None = None
    deliveries: dict[str, Delivery] = {}
    mailed_to: list[str] = []  # A second try leaves out those whom the first one reached.

    @property
    def title(self) -> str:
        place = " ".join(str(part) for part in (self.measure, self.year, self.asset, self.check) if part)
        return f"episode-pipeline {self.kind}" + (f": {place}" if place else "")

    @property
    def lines(self) -> list[str]:
        facts = self.model_dump(include={"measure", "year", "asset", "check", "failing_rows"}, exclude_none=True)
        return [
            self.message,
            *(f"{name.replace('_', ' ').capitalize()}: {value}" for name, value in facts.items()),
            f"Alert: {self.id}",
        ]
