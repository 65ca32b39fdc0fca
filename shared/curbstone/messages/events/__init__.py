"""Everything that the services report, by subject. Import the events from here.

Their fields are positional because the cores build millions of them.
"""

from curbstone.messages.events.auctions import (
    AuctionAbandoned,
    AuctionCalled,
    FloorImbalance,
    Frozen,
    Imbalance,
    ImbalanceDeclared,
    Indication,
    PriceProposed,
)
from curbstone.messages.events.away_markets import AwayFill, AwayQuoted, AwayTraded, Routed, RouteEvent, RouteReturned
from curbstone.messages.events.base import UNSTATED, BookEvent, Event, OrderEvent, Refill
from curbstone.messages.events.busts import Busted, SaleBusted
from curbstone.messages.events.market_data import (
    Auction,
    Bands,
    Depth,
    LimitState,
    Nbbo,
    PhaseEvent,
    Quote,
    Sale,
    SaleCondition,
    SelfHelpNotice,
    ShortSaleTest,
    TwoSided,
)
from curbstone.messages.events.orders import (
    Accepted,
    Cancelled,
    CancelPending,
    CrossAlert,
    Elected,
    OrderTerms,
    Rejected,
    Replaced,
    Repriced,
    Trade,
)
from curbstone.messages.events.receipts import Applied, DeadLetter, Inspected, Noted, QueuePlace, WheelView
from curbstone.messages.events.securities import Adjusted, Assigned, Listed, PhaseChanged, SessionSet
from curbstone.messages.events.surveillance import Alert, ObligationReport, PositionReport

AnyBookEvent = (
    Accepted
    | Replaced
    | Rejected
    | Trade
    | Busted
    | Cancelled
    | Repriced
    | Elected
    | CancelPending
    | CrossAlert
    | Routed
    | AwayFill
    | RouteReturned
    | AwayQuoted
    | AwayTraded
    | Listed
    | Assigned
    | SessionSet
    | Adjusted
    | PhaseChanged
    | Applied
    | Noted
    | Inspected
    | PriceProposed
    | AuctionCalled
    | AuctionAbandoned
    | Frozen
    | ImbalanceDeclared
)
AnyMarketData = (
    Quote
    | Nbbo
    | Sale
    | SaleBusted
    | Depth
    | PhaseEvent
    | Bands
    | LimitState
    | ShortSaleTest
    | SelfHelpNotice
    | Auction
)
AnyAuctionEvent = Imbalance | Indication
AnySurveillanceEvent = Alert | PositionReport | ObligationReport
AnyEvent = AnyBookEvent | AnyMarketData | AnyAuctionEvent | FloorImbalance | AnySurveillanceEvent
