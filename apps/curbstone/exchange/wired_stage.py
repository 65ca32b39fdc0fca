"""The stage of an offline run: the bare cores, at full speed."""

from datetime import datetime

from curbstone.exchange.wiring import Wiring
from curbstone.matching.stage import Script, Stage
from curbstone.messages.commands import Command
from curbstone.messages.events import Event


class WiredStage(Stage):
    """Plays a script in an exchange in memory."""

    def __init__(self, wiring: Wiring, now: datetime) -> None:
        super().__init__(wiring.engine, now)
        self._wiring = wiring
        # Every event is added here, until someone takes it away.
        self.events: list[Event] = []

    def run(self, script: Script, horizon: datetime | None = None) -> None:
        while self.step(script, horizon):
            pass

    def send(self, command: Command) -> list[Event]:
        command.time = self.now
        caused = self.engine.apply(command)
        if not self._wiring.sets_off_nothing(caused):
            matched, caused = caused, []
            self._wiring.pass_on(matched, caused)
        self.events += caused
        return caused

    def deadline_by(self, moment: datetime) -> datetime | None:
        return self._wiring.deadline_by(moment)

    def tick(self, deadline: datetime) -> list[Event]:
        caused: list[Event] = []
        self._wiring.tick(deadline, caused)
        self.events += caused
        return caused
