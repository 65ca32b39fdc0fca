"""Runs a flow through a `curbstone` program, and audits what comes out."""

import json
import subprocess
import tempfile
from collections import Counter, defaultdict
from dataclasses import asdict, dataclass
from pathlib import Path

import msgspec

from tools.audit.auditor import Auditor
from tools.audit.findings import Finding
from tools.audit.flows import Flow
from tools.audit.market import Settings
from tools.audit.orders import Message

RUN_TIMEOUT_S = 300


class RunError(Exception):
    """The program could not be started, or did not get through the commands."""


@dataclass
class Report:
    """What one flow showed, and how many events of each type it had."""

    findings: list[Finding]
    seen: Counter[str]


def rulebook_text(flow: Flow) -> str:
    usual = asdict(Settings())
    changed = {name: value for name, value in asdict(flow.settings).items() if value != usual[name]}
    return "".join(f"{name} = {json.dumps(value)}\n" for name, value in {"edition": flow.edition, **changed}.items())


def run(program: Path, flow: Flow) -> list[Message]:
    with tempfile.TemporaryDirectory() as folder:
        rulebook, commands, events = (Path(folder, name) for name in ("rules.toml", "commands.jsonl", "events.jsonl"))
        rulebook.write_text(rulebook_text(flow))
        commands.write_bytes(msgspec.json.Encoder().encode_lines(flow.commands))
        arguments = [str(program), "run", str(commands), "--rulebook", str(rulebook), *["--calendar"] * flow.calendar]
        try:
            with events.open("wb") as out:
                done = subprocess.run(arguments, stdout=out, stderr=subprocess.PIPE, text=True, timeout=RUN_TIMEOUT_S)
        except (OSError, subprocess.TimeoutExpired) as error:
            raise RunError(str(error)) from error
        if done.returncode:
            raise RunError(f"{program} exited with {done.returncode}: {done.stderr.strip()[-1000:]}")
        return msgspec.json.Decoder().decode_lines(events.read_bytes())


def takes_short_crosses(program: Path) -> bool:
    cross = {"type": "cross", "symbol": "S", "member": "M", "client_order_id": "x", "price": 1, "quantity": 1}
    try:
        run(program, Flow("amended", Settings(), False, [cross | {"sell_side": "sell_short"}]))
    except RunError as error:
        if "sell_side" not in str(error):
            raise
        return False
    return True


def audit(flow: Flow, events: list[Message]) -> Report:
    by_symbol: defaultdict[str, list[Message]] = defaultdict(list)
    for event in events:
        for symbol in by_symbol if event["stream"] == "control" else (event["symbol"],):
            by_symbol[symbol].append(event)
    commands = {command["command_id"]: command for command in flow.commands}
    report = Report([], Counter(command=len(commands)))
    for its_events in by_symbol.values():
        auditor = Auditor(flow.settings, commands)
        report.findings += auditor.take(its_events)
        report.seen += auditor.seen
    return report
