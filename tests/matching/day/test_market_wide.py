"""Circuit breakers and emergencies."""

from tests.support.floor import Floor


def test_circuit_breakers():
    def fall(level):
        return floor.send("index_level", None, level=level, previous_close=1000).rows("phase", "phase")

    floor = Floor()
    assert (fall("930.01"), fall(930)) == ([], [("halted",)])
    assert (floor.at("10:14:59").of("phase"), floor.at("10:15:00").rows("phase", "phase")) == ([], [("continuous",)])
    assert fall(900) == []
    floor.at("15:25:01")
    assert (fall(860), fall(800)) == ([], [("closed",)])


def test_a_circuit_breaker_halts_a_security_that_has_not_opened_too():
    floor = Floor(start="09:31:00", phase="pre_open")
    floor.buy("buyer", 100, "20.00")
    floor.sell("seller", 100, "20.00")
    assert floor.send("index_level", None, level="930", previous_close="1000").rows("phase", "phase") == [("halted",)]
    assert floor.at("10:00:00").of("auction") == []
    assert floor.send("resume").rows("auction", "kind", "quantity") == [("open", 100)]


def test_a_fall_before_the_scheduled_open_does_not_use_up_a_circuit_breaker():
    floor, fall = Floor(start="09:00:00", calendar=True, phase="pre_open"), {"level": "930", "previous_close": "1000"}
    assert floor.send("index_level", None, **fall).of("phase") == []
    floor.at("09:31:00")
    assert floor.send("index_level", None, **fall).rows("phase", "phase") == [("halted",)]


def test_an_emergency_halts_and_purges():
    floor = Floor().quote()
    step = floor.send("emergency", None)
    assert (step.rows("phase", "phase"), [cancel[0] for cancel in step.cancels]) == ([("halted",)], ["bid", "offer"])
