"""How a process is set up. A flag beats a CURBSTONE_ variable, which beats the --config file."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import EnvSettingsSource

from curbstone.bus.settings import KafkaSettings
from curbstone.files.text import InputError, read_toml

Positive = Annotated[int, Field(ge=1)]


class Settings(KafkaSettings):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65_535)] | None = None
    data: Path = Path("curbstone-data")
    rulebook: str = "amended"
    schedule: Literal["manual"] = "manual"
    operator_key: Annotated[SecretStr, Field(min_length=1)] | None = None

    database_url: SecretStr | None = None

    body_bytes_max: Positive = 1 << 20
    batch_size_max: Positive = 1_000
    requests_per_second: Positive = 5_000
    queue_depth_max: Positive = 20_000
    answer_timeout_ms: Positive = 5_000
    stream_backlog_max: Positive = 50_000
    stream_connections_max: Positive = 1_000
    resume_bytes_max: Positive = 256 << 20

    snapshot_interval_commands: Positive = 100_000


def load_settings(config: Path | None = None, **flags: Any) -> Settings:
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return Settings(**(read_toml(config) if config else {}) | EnvSettingsSource(Settings)() | given)
    except ValidationError as error:
        causes = "; ".join(f"{problem['loc'][0]}: {problem['msg']}" for problem in error.errors())
        raise InputError(
            f"bad setting. {causes.replace('Extra inputs are not permitted', 'no such setting')}"
        ) from None
