"""A command gets the same answer whether this instance holds its partition, does not, or does by turns."""

import asyncio
import random
from collections import Counter

import pytest

from curbstone.exchange.wiring import Wiring
from curbstone.messages.batch import MATCHING, Batch, Log
from curbstone.messages.codec import convert_command, encode_lines
from curbstone.order_entry.orders import recent_lines
from curbstone.order_entry.orders.pending_commands import PendingCommands
from curbstone.order_entry.orders.projection import OrderProjection
from curbstone.order_entry.projection import Changes, TradingProjection
from curbstone.order_entry.sharing.order_lookup import OrderLookup
from curbstone.order_entry.views.audience import Audience
from curbstone.order_entry.views.trading import TradingViews
from curbstone.rulebook.settings import EDITIONS
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.writer import LogWriter, create_logs
from tools.simulate.flows import Everything

LOG = Log(MATCHING, 0)


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
@pytest.mark.parametrize(("seed", "held_share", "recent_bytes"), [(3, 0, 1 << 20), (4, 0, 2_000), (7, 0.5, 2_000)])
def test_answers_equal_those_of_a_plain_projection(database, monkeypatch, seed, held_share, recent_bytes):
    monkeypatch.setattr(recent_lines, "_GENERATION_BYTES", recent_bytes)
    flow, chance, audience, seen = Everything(seed), random.Random(seed), Audience(), Counter()
    rulebook = EDITIONS["legacy" if flow.legacy else "amended"]
    wiring, plain, expected = Wiring(rulebook), TradingProjection(OrderProjection(), []), PendingCommands()
    create_logs(database, MATCHING, 1)
    writer, lookup = LogWriter(database, LOG), OrderLookup(StoreReader(database), audience, lambda symbol: 0)
    audience.heard[LOG] = 0

    async def main():
        views, waiting = TradingViews(database, 0, audience), []
        await views.load()
        for fields in flow.days(2, 350):
            command = convert_command(fields)
            waiting.append(
                [each.expect([command], (audience.id_prefix, ""), 1, int)[0] for each in (expected, audience.pending)]
            )
            events = [each for each in wiring.apply_all([command]) if each.stream in ("book", "market_data", "control")]
            plain.take(events, Changes(0, 0), expected)
            while events:
                size = chance.choice((1, 3, 100, 100))
                lines, events = encode_lines(events[:size]), events[size:]
                batch = Batch(LOG, writer.append(b"", lines, 1, rulebook, "", 0), lines)
                if chance.random() >= held_share:
                    audience.hear_from_relay(batch)
                views.apply(batch)
                if chance.random() < 0.1:
                    await views.save(False)
            # Several commands are looked up together, by when the saved views may be behind or ahead of them.
            if chance.random() < 0.15:
                await lookup.complete([got for _, got in waiting if got.sequence])
                for wanted, got in waiting:
                    assert (got.known, got.order, got.rejection) == (wanted.known, wanted.order, wanted.rejection)
                    assert got.events == wanted.events
                    seen[got.command.kind] += bool(got.sequence)
                waiting.clear()

    asyncio.run(main())
    assert min(seen["cancel"], seen["replace"]) > 3
    # Only a change of hands makes a new order need more than its own events.
    assert bool(seen["order"]) == bool(held_share)


def test_only_the_instances_own_lines_are_decoded():
    audience = Audience()
    audience.heard[LOG] = 0
    cancel = convert_command({"type": "cancel", "symbol": "XYZ", "member": "A", "client_order_id": "a"})
    (outcome,) = audience.pending.expect([cancel], (audience.id_prefix, ""), 1, int)
    own = encode_lines(Wiring(EDITIONS["amended"]).apply_all([cancel]))
    audience.hear_from_relay(Batch(LOG, 1, b"this line is not an event\n" + own + b"nor is this\n"))
    assert outcome.rejection.reason == "unknown_symbol"
