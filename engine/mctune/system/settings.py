"""The operator's settings, read from `MCTUNE_…` environment variables."""

import os
from functools import lru_cache
from pathlib import Path

from platformdirs import user_data_path
from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from mctune.system.complaints import cause_of
from mctune.system.errors import InputError


class OperatorSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="MCTUNE_", env_ignore_empty=True)

    data: Path = Field(default_factory=lambda: user_data_path("mctune", appauthor=False))
    database_url: str | None = None
    broker_url: str | None = None
    token: str | None = None
    engines: Path | None = None
    #: Python files, or folders of them, separated as in PATH.
    plugins: str = ""
    #: Names by which the server may be reached, besides its addresses, separated by commas.
    hosts: str = ""
    #: How long the server waits for a silent worker before another gets its job.
    lease_seconds: float = Field(60, ge=1, le=86_400)
    #: The share of a settled worker's pairs that is played again. At 0 the server checks no worker.
    audit_share: float = Field(0.02, ge=0, le=1)
    #: The evaluation cache of each process that plays, in megabytes.
    cache_mb: int = Field(256, ge=0, le=1_000_000)

    @field_validator("token")
    @classmethod
    def _fits_a_header(cls, token: str | None) -> str | None:
        if token and not (token.isascii() and token.isprintable() and token == token.strip()):
            raise ValueError("use printable ASCII, with no space at either end")
        return token


def load_settings() -> OperatorSettings:
    return _read(tuple(os.environ.items())).model_copy()


@lru_cache(maxsize=1)
def _read(_environment: object) -> OperatorSettings:
    """Reading is slow, and every look at the plug-ins asks for the settings twice."""
    try:
        return OperatorSettings()
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(cause_of(first), f"MCTUNE_{str(first['loc'][0]).upper()}") from None
