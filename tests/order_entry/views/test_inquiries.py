"""A case's evidence, read back as the events themselves."""

import pytest

from curbstone.client import ApiError
from curbstone.testing import start_exchange
from tests.support.processes import eventually


@pytest.mark.parametrize("pause_s", [0, 2])
def test_evidence_is_the_cited_events_of_that_symbol_and_no_member_may_read_it(pause_s):
    with start_exchange() as exchange:
        for symbol in ("XYZ", "ABC"):
            exchange.list(symbol)
        rogue, other = exchange.member("ROGUE"), exchange.member("OTHER")
        exchange.advance(600)
        other.order("XYZ", "buy", 100, "19.90")
        rogue.order("XYZ", "sell", 100, "20.02", "real")
        rogue.order("XYZ", "buy", 20_000, "20.00", "bait")
        for _ in range(10):
            other.order("ABC", "buy", 100, "19.00")
        exchange.advance(pause_s)
        other.order("XYZ", "buy", 100, "20.02")
        rogue.cancel("XYZ", "bait")
        (case,) = eventually(lambda: exchange.operator.request("GET", "/v1/compliance/cases?kind=spoofing"))
        path = f"/v1/compliance/cases/{case['case_id']}/evidence"
        cited = exchange.member("OFFICER", "compliance").request("GET", path)
        assert [each["sequence"] for each in cited] == case["alert"]["evidence"]
        assert [(each["type"], each["symbol"], each["quantity"]) for each in cited] == [
            ("accepted", "XYZ", 20_000),
            ("trade", "XYZ", 100),
            ("cancelled", "XYZ", 20_000),
        ]
        for caller, asked, status in ((rogue, path, 403), (exchange.operator, path.replace("XYZ", "ABC"), 404)):
            with pytest.raises(ApiError) as refusal:
                caller.request("GET", asked)
            assert refusal.value.status == status
