"""The public Python calls: `send` against `json.loads`, and `send_all` against liquibook with a listener."""

import json
from functools import partial
from typing import Any, Final

from benchmarks.core import liqui, plain_steps
from benchmarks.flow import BenchFlow
from benchmarks.timing import best_times
from curbstone.exchange import Commands, Exchange
from curbstone.messages.codec import encode

_PIECE: Final = 1_000


def _parse(lines: list[str]) -> None:
    for line in lines:
        json.loads(line)


def _send(commands: list[dict[str, Any]]) -> None:
    send = Exchange().send
    for command in commands:
        send(command)


def _send_all(commands: Commands, surveillance: bool) -> None:
    exchange = Exchange(surveillance=surveillance)
    for start in range(0, len(commands), _PIECE):
        exchange.send_all(commands[start : start + _PIECE])


def run(flow: BenchFlow) -> None:
    lines = [encode(command).decode() for command in flow.commands]
    dictionaries = [json.loads(line) for line in lines]
    commands = Commands(dictionaries)
    contenders = {
        "json.loads": partial(_parse, lines),
        "Exchange.send": partial(_send, dictionaries),
        "liquibook, order listener": partial(liqui, plain_steps(flow.commands)),
        "send_all": partial(_send_all, commands, True),
        "send_all, no surveillance": partial(_send_all, commands, False),
        "Commands, from dictionaries": partial(Commands, dictionaries),
    }
    times, _ = best_times(contenders, rounds=7)
    for name, seconds in times.items():
        ratio = ""
        if name == "Exchange.send":
            ratio = f", {seconds / times['json.loads']:.2f} times as long as json.loads"
        elif name.startswith("send_all"):
            ratio = f", {times['liquibook, order listener'] / seconds:.2f} times liquibook"
        print(f"{name:30}{len(lines) / seconds:12,.0f} commands/s{ratio}")
