"""Reads a service's command, variables and health check from docker-compose.yml."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import yaml

from tools.image.engines import ROOT

SERVICES: dict[str, Any] = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
IMAGE: str = SERVICES["migrate"]["image"]


class Container(NamedTuple):
    """What Compose would run for one service."""

    command: list[str]
    variables: dict[str, str]
    health_check: list[str]


def container(name: str, given: Mapping[str, str], addresses: Mapping[str, str]) -> Container:
    """`given` stands for the .env file. `addresses` maps each address in Compose's network to one on loopback."""

    def fill(found: re.Match[str]) -> str:
        variable, kind, default = found.groups()
        return given[variable] if kind == "?" else given.get(variable, default)

    def resolve(value: object) -> str:
        text = re.sub(r"\$\{(\w+):([-?])([^}]*)\}", fill, str(value))
        for inside, outside in addresses.items():
            text = text.replace(inside, outside)
        if re.search(rf"(^|[/@])({'|'.join(SERVICES)})[:/](?![^@]*@)", text):
            raise ValueError(f"{name} is given an address that has no stand-in on loopback: {value}")
        return text

    service = SERVICES[name]
    return Container(
        [resolve(each) for each in service["command"]],
        {variable: resolve(value) for variable, value in service["environment"].items()},
        # The first word only says that no shell is needed.
        [resolve(each) for each in service.get("healthcheck", {}).get("test", [])[1:]],
    )
