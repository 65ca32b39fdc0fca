"""Keeps a failure of the core, which is our own bug, to the command or the symbol that met it."""

import logging

from curbstone.bus.interface import CommandSource
from curbstone.messages.commands import Clock, Command
from curbstone.telemetry.failures import count_skipped

logger = logging.getLogger(__name__)


class CoreFault(Exception):
    """The core raised an exception during a command. `timer_of` is the symbol, if one of its timers was firing."""

    def __init__(self, command: Command, timer_of: str | None) -> None:
        self.command, self.timer_of = command, timer_of


class Faults:
    """What a partition's next writer must avoid. It outlives the writers, since each fault costs one its books."""

    def __init__(self) -> None:
        # The core has failed on these commands.
        self.set_aside: list[Command] = []
        self.to_halt: list[str] = []
        # These symbols have been halted since the last commands were committed.
        self.halted: set[str] = set()

    def is_set_aside(self, command: Command) -> bool:
        """A command that is read again from Kafka is another object, and is known by its id."""
        name = command.command_id
        return any(bad is command or (name is not None and bad.command_id == name) for bad in self.set_aside)

    async def note(self, fault: CoreFault, source: CommandSource) -> None:
        command = fault.command
        if fault.timer_of is not None and fault.timer_of not in self.halted:
            logger.error("A timer of %s failed, so it is halted until it is resumed", fault.timer_of, exc_info=fault)
            count_skipped("timers")
            self.to_halt.append(fault.timer_of)
        elif type(command) is Clock:
            raise RuntimeError("the core fails on the passing of time, which cannot be set aside") from fault
        else:
            logger.error("The core failed on a command, which is set aside", exc_info=fault)
            await source.dead_letter(command, "matching failed on this command; see its log")
            self.set_aside.append(command)
