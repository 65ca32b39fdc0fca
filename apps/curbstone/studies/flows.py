"""The flows that a study can run, and an exchange in memory to run them in."""

import zlib
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import Final

from curbstone.exchange.wiring import Wiring
from curbstone.formats.command_files import read_command_chunks
from curbstone.formats.replaying.steps import MAKER, Step
from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.codec import decode_commands
from curbstone.messages.commands import AuctionPrice, MemberCommand, NewOrder, RouteOutcome, SelfHelp
from curbstone.messages.events import Event
from curbstone.rulebook.hours import day_of
from curbstone.rulebook.settings import Rulebook
from curbstone.store.log.reader import StoreReader

_BROKERS: Final = 3
_FORGET_EVERY: Final = 200_000


class Player:
    """Sends a flow's steps to an exchange in memory."""

    def __init__(self, rulebook: Rulebook, recorded: bool) -> None:
        """A `recorded` flow's ids are unique, so the exchange need not remember them, and its memory stays flat."""
        self.wiring = Wiring(rulebook)
        self._recorded, self._count = recorded, 0

    def play(self, step: Step) -> list[Event] | None:
        """Returns the step's events, or None if it was left out because its order is no longer open."""
        command = step.command
        if step.only_if_open and isinstance(command, MemberCommand) and not self.wiring.has_open_order(command):
            return None
        self._count += 1
        if self._recorded and self._count % _FORGET_EVERY == 0:
            self.wiring.forget_finished_orders()
        return self.wiring.apply_all([command])


def from_commands(path: Path) -> Iterator[Step]:
    return (Step(command) for commands in read_command_chunks(path) for command in commands)


def with_floor_brokers(steps: Iterable[Step], percent: int) -> Iterator[Step]:
    """Recorded data names no members, so a hash of each order's id decides whether it is a Floor broker's."""
    for step in steps:
        command = step.command
        if isinstance(command, MemberCommand) and command.member == MAKER:
            draw = zlib.crc32(command.client_order_id.encode())
            if draw % 100 < percent:
                command.member = f"FB{draw // 100 % _BROKERS}"
                if isinstance(command, NewOrder):
                    command.role = "floor_broker"
        yield step


def from_store(store: StoreReader, last_day: date) -> list[Iterator[Step]]:
    """Returns each partition's commands from the beginning, without the answers that a rerun makes for itself."""

    def steps(log: Log, last: int) -> Iterator[Step]:
        for stored in store.scan(log, 0, last):
            for command in decode_commands(stored.commands):
                if command.time is not None and day_of(command.time) > last_day:
                    return
                if not isinstance(command, AuctionPrice | RouteOutcome | SelfHelp):
                    yield Step(command)

    return [steps(log, head.number) for log, head in store.heads(MATCHING).items()]
