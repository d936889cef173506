"""Settings, read from CHARGESWEEP_* environment variables."""

import re
from pathlib import Path

import platformdirs
from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from chargesweep.errors import InputError
from chargesweep.errors import without_password as without_password

_SECRET_LENGTH = 32
_EXAMPLES = {
    "database_url": "postgresql://chargesweep:PASSWORD@db.example.org/chargesweep",
    "broker_url": "redis://:PASSWORD@redis.example.org:6379/0",
    "secret_key": "the output of `openssl rand -hex 32`",
}


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="CHARGESWEEP_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    home: Path = Field(default_factory=lambda: platformdirs.user_data_path("chargesweep"))
    database_url: str = Field("", repr=False)
    broker_url: str = Field("", repr=False)
    url: str = Field("", repr=False)
    token: str = Field("", repr=False)
    secret_key: str = Field("", repr=False)
    behind_proxy: bool = False
    """Trust one proxy's X-Forwarded-* headers, and send cookies over HTTPS only."""
    lease_s: float = Field(30, ge=1, le=3600)
    """How long a silent worker keeps its runs before another may take them."""

    webhook_url: str = Field("", repr=False)
    """A chat's incoming webhook, which the web server tells when a sweep ends or is stuck."""
    dashboard_url: str = ""
    """The address at which users reach the dashboard, for the links in those messages."""
    stuck_s: float = Field(300, ge=0.1, le=1e7)
    """How long a blocked sweep stands still before it counts as stuck."""

    @field_validator("webhook_url", "dashboard_url")
    @classmethod
    def _web_address(cls, url: str) -> str:
        if url and not re.fullmatch(r"https?://[^\s/]+\S*", url):
            raise ValueError("must be an address that begins with https:// or http://")
        return url

    def required(self, name: str) -> str:
        """A setting that a team installation cannot do without. None has a default."""
        value: str = getattr(self, name)
        if not value:
            raise InputError(
                f"CHARGESWEEP_{name.upper()} is not set. Set it to something like "
                f"{_EXAMPLES[name]}, or use `chargesweep up` to run everything on this machine."
            )
        return value

    def checked_secret_key(self) -> str:
        if len(self.required("secret_key")) < _SECRET_LENGTH:
            raise InputError(
                f"CHARGESWEEP_SECRET_KEY is too short to sign logins: it needs {_SECRET_LENGTH} "
                f"characters. Use {_EXAMPLES['secret_key']}."
            )
        return self.secret_key


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        message = first["msg"].removeprefix("Value error, ")
        raise InputError(f"{message}.", f"CHARGESWEEP_{first['loc'][0]}".upper()) from None
