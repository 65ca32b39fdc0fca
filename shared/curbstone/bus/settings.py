"""How to reach Kafka."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, SecretStr, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict


class KafkaSettings(BaseSettings):
    """The brokers' addresses, credentials and topics, which default to the CURBSTONE_ variables."""

    model_config = SettingsConfigDict(env_prefix="CURBSTONE_", env_ignore_empty=True, extra="forbid")

    kafka: str | None = None
    kafka_security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    kafka_ca_file: Path | None = None
    kafka_certificate_file: Path | None = None
    kafka_key_file: Path | None = None
    kafka_sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "SCRAM-SHA-512"
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None
    kafka_prefix: Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,100}$")] = "curbstone"
    # This count is used only when the topics are first made.
    partitions: Annotated[int, Field(ge=1, le=256)] = 4
    # With None, topics get three replicas, or one if the cluster has a single broker.
    kafka_replicas: Annotated[int, Field(ge=1, le=15)] | None = None
    # With None, a write needs two replicas if there are three or more, and otherwise one.
    kafka_min_in_sync_replicas: Annotated[int, Field(ge=1, le=15)] | None = None
    # With 0, records are kept for ever.
    kafka_retention_hours: Annotated[int, Field(ge=0, le=1_000_000)] = 168

    @model_validator(mode="after")
    def _check_replicas(self) -> Self:
        if (self.kafka_min_in_sync_replicas or 1) > (self.kafka_replicas or 1):
            raise ValueError("kafka_min_in_sync_replicas needs a kafka_replicas that is at least as large")
        return self
