"""The commonest message classes as constants. Compiled code looks an imported class up by name at every use."""

from typing import Final

from curbstone.messages import commands, events

NEW_ORDER: Final = commands.NewOrder
CANCEL: Final = commands.Cancel

ACCEPTED: Final = events.Accepted
CANCELLED: Final = events.Cancelled
TRADE: Final = events.Trade
BUSTED: Final = events.Busted
DEPTH: Final = events.Depth
QUOTE: Final = events.Quote
NBBO: Final = events.Nbbo
SALE: Final = events.Sale
