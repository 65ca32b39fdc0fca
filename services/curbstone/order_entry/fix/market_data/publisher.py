"""Answers one connection's requests for market data, and sends it updates from the views at its own pace."""

import asyncio
import time
from collections.abc import Callable
from typing import Final

from curbstone.fix.codec import Message, read_number, text
from curbstone.fix.sender import route_back
from curbstone.order_entry.fix import tags
from curbstone.order_entry.fix.market_data.security_lists import security_list
from curbstone.order_entry.fix.market_data.subscription import BID, OFFER, TRADE, Messages, StatusWatch, Subscription
from curbstone.order_entry.fix.reports.execution_reports import cause
from curbstone.order_entry.fix.requests.echoes import names_of
from curbstone.order_entry.fix.requests.order_tags import symbol_of, with_suffix
from curbstone.order_entry.views.market_data.view import Market
from curbstone.order_entry.views.queries import Queries

SUBSCRIPTIONS_MAX: Final = 1_000
_MARKET_DATA_REQUEST: Final = "V"
_STATUS_REQUEST: Final = "e"
# These are the values of SubscriptionRequestType (263).
_SNAPSHOT: Final = "0"
_SUBSCRIBE: Final = "1"
_UNSUBSCRIBE: Final = "2"
_SALES_A_TURN: Final = 1_000
# After each round of updates the publisher rests for this long, or for some times as long as the round took.
_REST_MIN_S: Final = 0.02
_REST: Final = 4


class _Refused(Exception):
    """The arguments are the MDReqRejReason (281), our code for the reason, and the advice."""


class Publisher:
    """One connection's subscriptions. They end with it."""

    def __init__(self, queries: Queries, wake: Callable[[], None]) -> None:
        self.is_due = False
        self._queries, self._wake = queries, wake
        # Each is by the type and the id of its request.
        self._watches: dict[tuple[str, str], list[StatusWatch]] = {}
        self._subscriptions: dict[tuple[str, str], list[Subscription]] = {}
        self._is_scheduled, self._rested_at = False, 0.0

    def note_news(self) -> None:
        """Call it whenever a market may have changed."""
        if self._watches and not self._is_scheduled:
            self._is_scheduled = True
            asyncio.get_running_loop().call_later(max(0, self._rested_at - time.monotonic()), self._fall_due)

    def _fall_due(self) -> None:
        self.is_due = True
        self._wake()

    async def updates(self) -> Messages:
        self.is_due = self._is_scheduled = False
        started, self._rested_at = time.monotonic(), time.monotonic() + _REST_MIN_S
        states = await self._queries.states({watch.symbol for some in self._watches.values() for watch in some})
        news = [message for some in self._watches.values() for w in some for message in w.news(states[w.symbol].market)]
        for subscription in (each for some in self._subscriptions.values() for each in some):
            market, sales = states[subscription.symbol].market, []
            if market.market_data_sequence == subscription.book_sequence:
                continue
            before = market.market_data_sequence
            if subscription.wants_trades:
                sales = await self._queries.sales(market.symbol, subscription.tape_sequence, _SALES_A_TURN)
            news += subscription.update(market, sales)
            # The market may have moved on while its sales were read, and the sales may be more than a turn takes.
            subscription.book_sequence = 0 if len(sales) == _SALES_A_TURN else before
            if not subscription.book_sequence:
                self.note_news()
        self._rested_at = max(self._rested_at, time.monotonic() + _REST * (time.monotonic() - started))
        return news

    async def answer(self, message: Message) -> Messages:
        if message.type not in (_MARKET_DATA_REQUEST, _STATUS_REQUEST):
            return security_list(message, await self._queries.securities())
        is_status, fields = message.type == _STATUS_REQUEST, message.fields
        id_tag = tags.SECURITY_STATUS_REQ_ID if is_status else tags.MD_REQ_ID
        key, head = (message.type, fields[id_tag]), f"{route_back(message)}{id_tag}={text(fields[id_tag])}\x01"
        if fields[tags.SUBSCRIPTION_REQUEST_TYPE] == _UNSUBSCRIBE:
            self._watches.pop(key, None)
            self._subscriptions.pop(key, None)
            return []
        try:
            return await (self._status if is_status else self._market_data)(message, key, head)
        except _Refused as refused:
            code, reason, advice = refused.args
            if is_status:
                # The status 20 is for an unknown security. FIX 4.2 has no Text (58) in this message.
                names = names_of(fields[tags.SYMBOL], fields.get(tags.SYMBOL_SFX))
                return [("f", f"{head}{names}326=20\x01")]
            return [("Y", f"{head}281={code}\x01{cause(reason, advice)}")]
        finally:
            self.note_news()

    async def _status(self, message: Message, key: tuple[str, str], head: str) -> Messages:
        fields = message.fields
        (market,) = await self._markets(message, key, [symbol_of(fields)])
        watch = StatusWatch(market.symbol, head + names_of(fields[tags.SYMBOL], fields.get(tags.SYMBOL_SFX)))
        if fields[tags.SUBSCRIPTION_REQUEST_TYPE] == _SUBSCRIBE:
            self._watches[key] = [watch]
        return watch.news(market)

    async def _market_data(self, message: Message, key: tuple[str, str], head: str) -> Messages:
        fields, named = message.fields, _securities_in(message)
        kinds = {value for tag, value in zip(message.tags, message.values, strict=True) if tag == tags.MD_ENTRY_TYPE}
        depth, is_incremental = read_number(fields.get(tags.MARKET_DEPTH, "0")), fields.get(tags.MD_UPDATE_TYPE) != "0"
        if kinds.isdisjoint((BID, OFFER, TRADE)):
            raise _Refused("8", "invalid_request", "Ask for MDEntryType (269) 0, 1 or 2: bids, offers or trades.")
        if depth < 0:
            raise _Refused("5", "invalid_request", "Give a MarketDepth (264) of 0 for the whole book, or of 1 or more.")
        if fields.get(tags.AGGREGATED_BOOK) == "N":
            raise _Refused("7", "invalid_request", "The book is given by price, and not by order.")
        markets = await self._markets(message, key, [with_suffix(*names) for names in named])
        snapshots, subscriptions, watches = Messages(), [], []
        for market, (symbol, suffix) in zip(markets, named, strict=True):
            names = names_of(symbol, suffix)
            subscriptions.append(Subscription(market, head, names, kinds, depth, is_incremental))
            watches.append(StatusWatch(market.symbol, route_back(message) + names, market.phase))
            latest = await self._queries.sales(market.symbol, None, 1) if TRADE in kinds else []
            # A sale that came meanwhile belongs to the first update.
            earlier = [sale for sale in latest if sale.sequence <= subscriptions[-1].tape_sequence]
            snapshots += subscriptions[-1].snapshot(market, earlier)
            subscriptions[-1].book_sequence = subscriptions[-1].tape_sequence
        if fields[tags.SUBSCRIPTION_REQUEST_TYPE] == _SUBSCRIBE:
            self._subscriptions[key], self._watches[key] = subscriptions, watches
        return snapshots

    async def _markets(self, message: Message, key: tuple[str, str], symbols: list[str]) -> list[Market]:
        how = message.fields[tags.SUBSCRIPTION_REQUEST_TYPE]
        if how not in (_SNAPSHOT, _SUBSCRIBE):
            raise _Refused("4", "invalid_request", "Give SubscriptionRequestType (263) 0, 1 or 2.")
        if how == _SUBSCRIBE and key in self._watches:
            raise _Refused("1", "duplicate_request", "A subscription has this id already.")
        if how == _SUBSCRIBE and sum(map(len, self._watches.values())) + len(symbols) > SUBSCRIPTIONS_MAX:
            raise _Refused(
                "2", "too_many_subscriptions", f"A session may subscribe to {SUBSCRIPTIONS_MAX:,} securities."
            )
        states = await self._queries.states(symbols)
        if unknown := [symbol for symbol in symbols or ["A blank symbol"] if symbol not in states]:
            raise _Refused("0", "unknown_symbol", f"{unknown[0][:40]} is not listed here.")
        return [states[symbol].market for symbol in symbols]


def _securities_in(message: Message) -> list[tuple[str, str | None]]:
    """Returns each Symbol (55) with its SymbolSfx (65)."""
    named: list[tuple[str, str | None]] = []
    for tag, value in zip(message.tags, message.values, strict=True):
        if tag == tags.SYMBOL:
            named.append((value, None))
        elif tag == tags.SYMBOL_SFX:
            named[-1] = (named[-1][0], value)
    return named
