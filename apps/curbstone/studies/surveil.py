"""`curbstone surveil`: runs surveillance again on the stored events, with other thresholds."""

from collections.abc import Iterator
from datetime import date, datetime

from curbstone.files.errors import InputError
from curbstone.messages.batch import MATCHING
from curbstone.messages.event_processor import Sequencer
from curbstone.messages.events import Alert
from curbstone.rulebook.hours import day_of
from curbstone.rulebook.settings import Rulebook
from curbstone.store.log.current import CurrentBatches
from curbstone.store.log.reader import StoreReader
from curbstone.surveillance.core.monitor import Monitor


def last_stored_day(store: StoreReader) -> date:
    for number in range(max((head.number for head in store.heads(MATCHING).values()), default=0)):
        heads = store.heads(MATCHING).items()
        batches = (store.batch(log, head.number - number) for log, head in heads if head.number > number)
        if times := [event.time for stored in batches for event in stored.batch().events[-1:]]:
            return day_of(max(times))
    raise InputError("nothing is stored yet")


def surveil(store: StoreReader, rulebook: Rulebook, first: datetime | None, last: datetime | None) -> Iterator[Alert]:
    """Yields the alerts that the rulebook gives on the stored events. It leaves the live cases untouched."""
    for log, head in store.heads(MATCHING).items():
        monitor, sequencer = Monitor(rulebook), Sequencer({})
        for batch in CurrentBatches(store, log).all_up_to(head.number):
            monitor.take(batch.events)
            found, monitor.output = monitor.output, []
            sequencer.number(found)
            yield from (
                each
                for each in found
                if type(each) is Alert and (first or each.time) <= each.time <= (last or each.time)
            )
