"""The `[alerts]` section of the settings file. It names the environment variables that hold secrets, never secrets."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from episode_pipeline.base.toml_files import Section

Variable = Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")]
Address = Annotated[str, Field(pattern=r"^[^\s@]+@[^\s@]+$")]


class Webhook(Section):
    format: Literal["slack", "teams"]
    url_env: Variable


class Email(Section):
    host: str
    port: int = Field(default=587, ge=1, le=65535)
    security: Literal["starttls", "tls"] = "starttls"
    sender: Address
    to: list[Address] = Field(min_length=1)
    username: str | None = None
    password_env: Variable | None = None
    ca_file: Path | None = None  # for a server whose certificate the system does not trust

    @model_validator(mode="after")
    def _whole_login(self) -> Self:
        if (self.username is None) != (self.password_env is None):
            raise ValueError("username and password_env go together: give both or neither")
        return self


class AlertSettings(Section):
    ui_url: str | None = None  # where links point; by default, where `ui` last served this output folder
    timeout_seconds: float = Field(default=10, gt=0, le=20)
    webhooks: list[Webhook] = []
    email: Email | None = None


class NewDelivery(Section):
    """When the `new_delivery` sensor takes the claims folder for complete."""

    quiet_seconds: int = Field(default=300, ge=0)
    marker: str | None = None  # a file that the sender writes last
