"""Cuts a failing flow down to a few commands.

Starting the program costs more than a short flow does, so each run tries many candidates, with a symbol for each.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, islice
from pathlib import Path

from tools.audit.findings import Finding
from tools.audit.flows import Flow
from tools.audit.orders import Message
from tools.audit.runs import audit, run

COMMANDS_IN_A_RUN = 6_000
# A buy and the sell that it traded with can often go only together. Pairs are tried in flows up to this long.
PAIRS_UP_TO = 40


def shrink(program: Path, flow: Flow, finding: Finding) -> tuple[Flow, Finding]:
    """Returns a flow that still shows that kind of finding, and from which no one order can be left out."""
    market_wide = [each for each in flow.commands if "symbol" not in each]
    commands = [each for each in flow.commands if each.get("symbol") == finding.symbol]

    def failing(candidates: list[list[Message]]) -> list[int]:
        return sorted(_still_failing(program, flow, market_wide, candidates, finding.kind))

    cuts = _cuts(commands)
    while some := list(islice(cuts, max(1, COMMANDS_IN_A_RUN // len(commands)))):
        spare = [some[index] for index in failing([_without(commands, cut) for cut in some])]
        if spare:
            # Cuts that work alone often work together, so the longest such run of them is made.
            together = [_without(commands, set().union(*spare[: count + 1])) for count in range(len(spare))]
            commands = together[max(failing(together), default=0)] if len(spare) > 1 else together[0]
            cuts = _cuts(commands)
    for kind in dict.fromkeys(each["type"] for each in market_wide):
        fewer = [each for each in market_wide if each["type"] != kind]
        market_wide = fewer if _still_failing(program, flow, fewer, [commands], finding.kind) else market_wide
    shrunk = replace(flow, commands=sorted(market_wide + commands, key=_place))
    findings = audit(shrunk, run(program, shrunk)).findings
    return shrunk, next((each for each in findings if each.kind == finding.kind), finding)


def _cuts(commands: list[Message]) -> Iterator[set[int]]:
    """Yields the places to leave out, the most at first. The listing, in the first place, always stays."""
    size = len(commands)
    while size := size // 2:
        yield from (set(range(start, start + size)) for start in range(1, len(commands), size))
    if len(commands) <= PAIRS_UP_TO:
        yield from map(set, combinations(range(1, len(commands)), 2))


def _without(commands: list[Message], places: set[int]) -> list[Message]:
    return [command for place, command in enumerate(commands) if place not in places]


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
