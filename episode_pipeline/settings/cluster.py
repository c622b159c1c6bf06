"""The `[cluster]` section of the settings file."""

import re
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from episode_pipeline.base.toml_files import Section

EMBEDDED = "none"  # as an address: use no cluster


class ClusterSettings(Section):
    address: str = EMBEDDED
    shards: int = Field(default=16, ge=1, le=4096)
    wait_seconds: float = Field(default=60, gt=0, le=86400)  # for the scheduler, and for a worker while there is none
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    @property
    def tls_files(self) -> dict[str, Path]:
        return {name: value for name, value in self if isinstance(value, Path)}

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if self.address == EMBEDDED:
            return self
        found = re.fullmatch(r"(tcp|tls)://(?:[\w.-]+|\[[0-9a-fA-F:]+]):(\d{1,5})", self.address)
        if not found or int(found[2]) > 65535:
            raise ValueError("write the scheduler's address as tls://HOST:PORT or tcp://HOST:PORT")
        if found[1] == "tls" and len(self.tls_files) < 3:
            raise ValueError("a tls:// address needs ca_file, cert_file and key_file under [cluster]. Add them")
        if found[1] == "tcp" and self.tls_files:
            raise ValueError("[cluster] names TLS files, which tcp:// would not use. Write tls://, or remove them")
        return self
