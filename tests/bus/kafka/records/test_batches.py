"""A batch survives being cut into records, and nothing else on that topic passes for one."""

from random import Random
from types import SimpleNamespace

import pytest

from curbstone.bus.kafka.records.batches import Assembler, records_of
from curbstone.messages.batch import Batch, Log

LARGE = Batch(Log("matching", 1), 7, Random(1).randbytes(1_200_000))
SMALL = Batch(Log("auction", 1), 3, b"another\n")


def records(batch):
    return [
        SimpleNamespace(partition=1, key=key, value=value, headers=headers) for key, value, headers in records_of(batch)
    ]


def assembled(some):
    return [(batch.log, batch.number, batch.lines) for batch in Assembler().take(some)]


def test_two_services_batches_may_interleave():
    first, *rest = records(LARGE)
    assert rest
    assert assembled([first, *records(SMALL), *rest]) == [
        (each.log, each.number, each.lines) for each in (SMALL, LARGE)
    ]


@pytest.mark.parametrize(
    "damage",
    [{"value": b"other bytes"}, {"value": None}, {"key": None}, {"headers": ()}, {"headers": [("zstd-part", b"7:9")]}],
)
def test_a_batch_with_a_damaged_record_is_left_to_the_store(damage):
    damaged = records(LARGE)
    vars(damaged[1]).update(damage)
    assert assembled(damaged + records(SMALL)) == [(SMALL.log, SMALL.number, SMALL.lines)]
