"""The settings of a process. A flag overrides a CURBSTONE_ variable, which overrides the --config file."""

from datetime import date
from ipaddress import IPv4Network, IPv6Network
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, SecretStr, ValidationError
from pydantic_settings import EnvSettingsSource, SettingsError

from curbstone.bus.settings import KafkaSettings
from curbstone.files.errors import InputError
from curbstone.files.toml import read_toml

Positive = Annotated[int, Field(ge=1)]


Percent = Annotated[float, Field(ge=0, le=100)]
SymbolText = Annotated[str, Field(pattern=r"^[A-Z0-9][A-Z0-9.$+=^-]{0,15}$")]


class SimulatedVenue(BaseModel, extra="forbid"):
    """The settings of an away venue that routing simulates."""

    kind: Literal["simulator"]
    seed: int = 0
    latency_ms: Annotated[int, Field(ge=0)] = 1
    fade_percent: Percent = 0
    part_fill_percent: Percent = 0
    silence_percent: Percent = 0
    # This maps each symbol that the venue quotes to the price that its quote wanders around.
    quotes: dict[SymbolText, Annotated[str, Field(pattern=r"^[0-9]{1,6}(\.[0-9]{1,2})?$")]] = {}
    quote_interval_ms: Positive = 1_000


class PeerVenue(BaseModel, extra="forbid"):
    """The settings of an away venue that is another Curbstone exchange."""

    kind: Literal["curbstone"]
    url: Annotated[str, Field(pattern=r"^https?://")]
    api_key: SecretStr
    symbols: Annotated[list[SymbolText], Field(min_length=1)]


VenueSettings = Annotated[SimulatedVenue | PeerVenue, Field(discriminator="kind")]


class Settings(KafkaSettings):
    """Every setting of a process, with its default."""

    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65_535)] | None = None
    # These are the addresses and networks whose X-Forwarded-For and X-Forwarded-Proto headers are believed.
    trusted_proxies: Annotated[list[IPv4Network | IPv6Network], Field(max_length=1_000)] = Field(default_factory=list)
    data: Path = Path("curbstone-data")
    rulebook: str = "amended"
    schedule: Literal["calendar", "manual", "demo"] = "calendar"
    operator_key: Annotated[SecretStr, Field(min_length=1)] | None = None

    fix_port: Annotated[int, Field(ge=0, le=65_535)] | None = None
    fix_certificate_file: Path | None = None
    fix_key_file: Path | None = None
    fix_connections_max: Positive = 1_000

    database_url: SecretStr | None = None

    clock_jump_max_s: Annotated[int, Field(ge=1, le=10**10)] = 7_200
    # This is the operator's word that the clock is right. It holds only on the day that it names, in New York.
    accept_clock: date | None = None
    clock_offset_s: Annotated[int, Field(ge=0, le=10**10)] = 0

    venues: dict[Annotated[str, Field(pattern=r"^[A-Z0-9_]{1,16}$")], VenueSettings] = Field(default_factory=dict)
    simulate_unknown_venues: bool = True

    body_bytes_max: Positive = 1 << 20
    batch_size_max: Positive = 1_000
    connections_max: Positive = 10_000
    queue_depth_max: Positive = 20_000
    answer_timeout_ms: Positive = 5_000
    stream_backlog_max: Positive = 50_000
    stream_connections_max: Positive = 1_000
    resume_bytes_max: Positive = 256 << 20

    # These are each member's, until the operator's `member_limits` gives it others.
    requests_per_second: Positive = 5_000
    commands_per_second: Positive = 200_000
    events_per_second: Positive = 1_000_000
    commands_waiting_max: Positive = 10_000
    moving_orders_max: Positive = 1_000
    member_connections_max: Positive = 500

    log_format: Literal["auto", "text", "json"] = "auto"
    otlp_endpoint: Annotated[str, Field(pattern=r"^https?://")] | None = None
    trace_sample_ratio: Annotated[float, Field(ge=0, le=1)] = 0.01

    snapshot_interval_commands: Positive = 100_000


def load_settings(config: Path | None = None, **flags: Any) -> Settings:
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return Settings(**(read_toml(config) if config else {}) | EnvSettingsSource(Settings)() | given)
    except SettingsError as error:
        # The error names the setting in its first quotation marks.
        name = str(error).split('"')[1]
        raise InputError(f"bad setting. {name}: write CURBSTONE_{name.upper()} as JSON") from None
    except ValidationError as error:
        named = (f"{'.'.join(map(str, problem['loc']))}: {problem['msg']}" for problem in error.errors())
        causes = "; ".join(each.removeprefix(": ") for each in named)
        raise InputError(
            f"bad setting. {causes.replace('Extra inputs are not permitted', 'no such setting')}"
        ) from None
