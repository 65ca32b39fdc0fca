"""Runs a flow through a `curbstone` program, audits what comes out, and shrinks a flow that fails."""

import json
import subprocess
import tempfile
from collections import Counter, defaultdict
from dataclasses import asdict, dataclass, replace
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


def shrink(program: Path, flow: Flow, finding: Finding) -> tuple[Flow, Finding]:
    """Returns a flow that still shows that kind of finding, and from which no one command can be left out.

    Starting the program costs more than a short flow does, so each run tries many candidates, a symbol for each.
    """
    market_wide = [each for each in flow.commands if "symbol" not in each]
    commands = [each for each in flow.commands if each.get("symbol") == finding.symbol]
    size = len(commands)
    while size:
        # The listing comes first, and always stays.
        starts = range(1, len(commands), size)
        candidates = [commands[:start] + commands[start + size :] for start in starts]
        spare = sorted(_still_failing(program, flow, market_wide, candidates, finding.kind), reverse=True)
        if not spare:
            size //= 2
            continue
        # Pieces that can each be left out can often be left out together, so the longest such run of them goes.
        candidates = []
        for index in spare:
            commands = commands[: starts[index]] + commands[starts[index] + size :]
            candidates.append(commands)
        commands = candidates[max(_still_failing(program, flow, market_wide, candidates, finding.kind), default=0)]
    for each in list(market_wide):
        fewer = [other for other in market_wide if other is not each]
        market_wide = fewer if _still_failing(program, flow, fewer, [commands], finding.kind) else market_wide
    shrunk = replace(flow, commands=sorted(market_wide + commands, key=_place))
    findings = audit(shrunk, run(program, shrunk)).findings
    return shrunk, next((each for each in findings if each.kind == finding.kind), finding)


def _place(command: Message) -> int:
    return int(command["command_id"].partition(" ")[0].removeprefix("c"))


def _still_failing(
    program: Path, flow: Flow, market_wide: list[Message], candidates: list[list[Message]], kind: str
) -> set[int]:
    commands = [
        command | {"symbol": f"C{index}", "command_id": f"{command['command_id']} {index}"}
        for index, candidate in enumerate(candidates)
        for command in candidate
    ]
    # Timeouts are counted for each venue, so each candidate has venues of its own, or one's silence would be another's.
    about_venues = [each for each in market_wide if "venue" in each]
    commands = [each | {"venue": each["venue"] + each["symbol"]} if "venue" in each else each for each in commands]
    commands += [
        each | {"venue": f"{each['venue']}C{index}", "command_id": f"{each['command_id']} {index}"}
        for index in range(len(candidates))
        for each in about_venues
    ]
    commands += [each for each in market_wide if "venue" not in each]
    trial = replace(flow, commands=sorted(commands, key=_place))
    findings = audit(trial, run(program, trial)).findings
    return {int(each.symbol[1:]) for each in findings if each.kind == kind and each.symbol.startswith("C")}
