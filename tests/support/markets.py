"""Markets in the states that tests start from."""

from tests.support.floor import Floor


def pre_open(**listing):
    return Floor(start="09:00:00", phase="pre_open", **listing)


def afternoon():
    floor = Floor(start="15:00:00")
    floor.sale("20.01")
    return floor.quote("20.00", "20.02", 600)


def silent(**listing):
    """ARCA offers 200 at 20.00 and never answers; we offer 500 at 20.05."""
    floor = Floor(**listing)
    floor.send("simulate_venue", None, venue="ARCA", responds="never")
    floor.away("ARCA", offer=(200, "20.00"))
    floor.sell("here", 500, "20.05")
    return floor


def offers(*prices, **listing):
    floor = Floor(**{"previous_close": prices[0]} | listing)
    for price in prices:
        floor.sell(price, 100, price)
    return floor
