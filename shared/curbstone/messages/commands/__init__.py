"""Everything that can change a book, by subject. Import the commands from here."""

from curbstone.messages.commands.auctions import AuctionPrice, Session, SessionTimes
from curbstone.messages.commands.away_markets import (
    AwayQuote,
    AwayTrade,
    PriceBands,
    RouteFill,
    RouteOutcome,
    RouteResult,
    SelfHelp,
    SettleRoute,
    SimulateVenue,
    WithdrawQuotes,
)
from curbstone.messages.commands.base import Command, MemberCommand, Part, SymbolCommand
from curbstone.messages.commands.floor import (
    CapitalCommitment,
    CommitmentLevel,
    Cross,
    Improvement,
    ManualImbalance,
    ManualTrade,
    PrintCross,
    ProposePrice,
    ReportBlock,
)
from curbstone.messages.commands.market_wide import Clock, Emergency, IndexLevel, KillSwitch, MemberLimits, Record
from curbstone.messages.commands.orders import SPECIAL_TERMS, Cancel, NewOrder, Replace
from curbstone.messages.commands.securities import (
    Assign,
    Bust,
    Close,
    CorporateAction,
    Halt,
    Inspect,
    LiftShortSaleTest,
    ListSecurity,
    Open,
    Pause,
    PhaseCommand,
    Resume,
)

OperatorCommand = (
    ListSecurity
    | Assign
    | Open
    | Halt
    | Pause
    | Resume
    | Close
    | CorporateAction
    | Bust
    | LiftShortSaleTest
    | Emergency
    | Clock
    | Session
    | Inspect
    | Cross
    | ReportBlock
    | ManualTrade
    | ManualImbalance
    | MemberLimits
    | KillSwitch
    | IndexLevel
    | AwayQuote
    | AwayTrade
    | PriceBands
    | RouteResult
    | SettleRoute
    | SelfHelp
    | WithdrawQuotes
    | SimulateVenue
)
AnyCommand = (
    NewOrder
    | Cancel
    | Replace
    | CapitalCommitment
    | PrintCross
    | ProposePrice
    | AuctionPrice
    | Record
    | OperatorCommand
)
