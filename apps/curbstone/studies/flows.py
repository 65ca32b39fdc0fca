"""The flows that a study can run."""

import zlib
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from curbstone.formats.command_files import is_command_file, read_command_chunks
from curbstone.formats.lobster import MAKER, Flow
from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.codec import decode_commands
from curbstone.messages.commands import AuctionPrice, Command, MemberCommand, NewOrder, RouteOutcome, SelfHelp
from curbstone.rulebook.hours import day_of
from curbstone.store.reader import StoreReader

_BROKERS = 3


def from_file(path: Path, floor_percent: int) -> Iterator[Command]:
    if is_command_file(path):
        yield from (command for commands in read_command_chunks(path) for command in commands)
        return
    for command in Flow(path).commands():
        # LOBSTER names no members, so a hash of each order's id decides whether it is a Floor broker's.
        if isinstance(command, MemberCommand) and command.member == MAKER:
            draw = zlib.crc32(command.client_order_id.encode())
            if draw % 100 < floor_percent:
                command.member = f"FB{draw // 100 % _BROKERS}"
                if isinstance(command, NewOrder):
                    command.role = "floor_broker"
        yield command


def from_store(store: StoreReader, last_day: date) -> list[Iterator[Command]]:
    """Returns each partition's commands from the beginning, without the answers that a rerun makes for itself."""

    def commands(log: Log, last: int) -> Iterator[Command]:
        for stored in store.scan(log, 0, last):
            for command in decode_commands(stored.commands):
                if command.time is not None and day_of(command.time) > last_day:
                    return
                if not isinstance(command, AuctionPrice | RouteOutcome | SelfHelp):
                    yield command

    return [commands(log, head.number) for log, head in store.heads(MATCHING).items()]
