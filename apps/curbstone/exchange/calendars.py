"""The calendar takes a while to import, so only those who ask for it pay."""

from curbstone.exchange.wiring import Calendar


def nyse_calendar() -> Calendar:
    from curbstone.auction.calendar import nyse_session

    return nyse_session
