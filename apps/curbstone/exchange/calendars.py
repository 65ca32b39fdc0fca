"""Imports the NYSE calendar only when it is asked for, because the import is slow."""

from curbstone.exchange.wiring import Calendar


def nyse_calendar() -> Calendar:
    from curbstone.auction.calendar import nyse_session

    return nyse_session
