"""Works a finished run's fills and tape up into a report."""

from collections import defaultdict
from datetime import datetime
from functools import partial
from statistics import median
from typing import Any, Final

from msgspec import to_builtins

from curbstone.backtest.driver import Driver
from curbstone.backtest.result import Result
from curbstone.desks.staged_desk import StagedDesk
from curbstone.desks.strategy import Strategy
from curbstone.markets.market import Market
from curbstone.markets.recorded_security import cause_of
from curbstone.measures.costs import Costs, row_of
from curbstone.measures.fills import HORIZONS, MeasuredFill
from curbstone.measures.tape import Tape, second_of
from curbstone.messages.events import Trade
from curbstone.messages.prices import DOLLAR, format_amount, text_or_none
from curbstone.order_entry.views.accounts.view import PositionView
from curbstone.rulebook.hours import NEW_YORK, day_of
from curbstone.rulebook.settings import EDITIONS, Rulebook

# A real market would be moved by anyone who has this share of its volume, from a while before they start to trade
# until a while after they stop.
_LARGE_SHARE: Final = 0.1
_A_WHILE_S: Final = 900
_POINTS_MAX: Final = 2_000
# A cancel that a fill beats to the exchange is an ordinary race, and no sign of a fault in the strategy.
_RACES: Final = ("order_not_open",)


def result_of(
    strategy: Strategy,
    desk: StagedDesk,
    driver: Driver,
    market: Market,
    rulebook: Rulebook,
    span: tuple[datetime, datetime],
) -> Result:
    own = (fill for fill in driver.meter.measured if fill.order.member == desk.member)
    fills = sorted(own, key=lambda fill: (fill.trade.time, fill.trade.symbol, fill.trade.sequence, not fill.buys))
    tapes = {symbol: driver.tapes[symbol] for symbol in sorted(desk.blotter.positions)}
    positions = [
        to_builtins(PositionView.of(desk.blotter.positions[symbol], tape.last_sale)) for symbol, tape in tapes.items()
    ]
    shortfall, costs = _shortfall(fills, driver), _costs_by_liquidity(fills)
    report = {
        "strategy": type(strategy).__name__,
        "member": desk.member,
        "market": market.description,
        "first": _written(span[0]),
        "last": _written(span[1]),
        "summary": _summary(desk, fills, shortfall, costs["all"], tapes),
        "warnings": [
            *market.warnings,
            *([] if market.reacts else _too_large(fills, tapes)),
            *_warnings(desk, driver, span, positions),
            *([] if desk.orders_sent else _misnamed_callbacks(strategy)),
        ],
        "assumptions": [*_settings(desk, rulebook), *market.assumptions],
        "positions": positions,
        "shortfall": shortfall,
        "spreads": [
            {"liquidity": kind, "quantity": sums.shares, "fee": format_amount(sums.fees)}
            | {f"{spread}_cents": cents for spread, cents in sums.cents().items()}
            for kind, sums in costs.items()
        ],
    }
    return Result(desk.blotter.fills, report, partial(_long_lists, fills, tapes, span))


def _long_lists(fills: list[MeasuredFill], tapes: dict[str, Tape], span: tuple[datetime, datetime]) -> dict[str, Any]:
    rows = [row_of(fill) | {"time": _written(fill.trade.time), "against": _against(fill)} for fill in fills]
    profit, prices = _over_time(fills, tapes, span)
    return {"fills": rows, "profit": profit, "prices": prices}


def _written(time: datetime) -> str:
    return time.astimezone(NEW_YORK).isoformat()


def _against(fill: MeasuredFill) -> str:
    trade = fill.trade
    if not isinstance(trade, Trade):
        return f"the quote of {trade.venue}"
    if fill.buys:
        return cause_of(trade.sell_member, trade.sell_client_order_id)
    return cause_of(trade.buy_member, trade.buy_client_order_id)


def _costs_by_liquidity(fills: list[MeasuredFill]) -> dict[str, Costs]:
    costs: dict[str, Costs] = defaultdict(Costs, all=Costs())
    for fill in fills:
        costs["all"].add(fill)
        costs[fill.liquidity].add(fill)
    return costs


def _shortfall(fills: list[MeasuredFill], driver: Driver) -> list[dict[str, Any]]:
    """Takes each day's orders on one side of a symbol as one job, from the first order to the last fill."""
    jobs: dict[tuple[str, str, bool, str], list[MeasuredFill]] = defaultdict(list)
    for fill in fills:
        jobs[fill.order.member, fill.trade.symbol, fill.buys, day_of(fill.trade.time).isoformat()].append(fill)
    rows = []
    for job, own in jobs.items():
        _, symbol, buys, day = job
        began, twice_midpoint = driver.first_orders.get(job, (own[0].trade.time, None))
        shares = sum(fill.quantity for fill in own)
        average = sum(fill.price * fill.quantity for fill in own) / shares
        volume, value = driver.tapes[symbol].traded(second_of(began), second_of(own[-1].trade.time))
        arrival, vwap = twice_midpoint and twice_midpoint / 2, value / volume if volume else None
        rows.append(
            {"day": day, "symbol": symbol, "side": "buy" if buys else "sell", "quantity": shares}
            | {"average_price": average / DOLLAR, "arrival_price": arrival and arrival / DOLLAR}
            | {"vwap": vwap and vwap / DOLLAR, "arrival_bps": _bps(average, arrival, buys)}
            | {"vwap_bps": _bps(average, vwap, buys), "share_of_volume": _share(own, volume)}
        )
    return rows


def _bps(average: float, benchmark: float | None, buys: bool) -> float | None:
    """A cost is positive."""
    return 10_000 * (average - benchmark if buys else benchmark - average) / benchmark if benchmark else None


def _share(fills: list[MeasuredFill], volume: int) -> float:
    """A trade with oneself counts once. Routed shares are not on our tape, so they are added to its volume."""
    trades = {fill.trade.trade_id: fill for fill in fills}.values()
    routed = sum(fill.quantity for fill in trades if fill.venue is not None)
    return sum(fill.quantity for fill in trades) / (volume + routed) if volume + routed else 0.0


def _summary(
    desk: StagedDesk,
    fills: list[MeasuredFill],
    shortfall: list[dict[str, Any]],
    costs: Costs,
    tapes: dict[str, Tape],
) -> dict[str, Any]:
    before_fees = sum(
        position.realized + (position.unrealized(mark) if (mark := tapes[symbol].mark()) else 0)
        for symbol, position in desk.blotter.positions.items()
    )
    waits = [seconds for fill in fills if (seconds := fill.seconds_in_queue()) is not None]
    cents = costs.cents()
    return {
        "orders": desk.orders_sent,
        "refusals": {reason: count for reason, (count, _) in sorted(desk.blotter.refusals.items())},
        "fills": len(fills),
        "filled_quantity": costs.shares,
        "bought_quantity": sum(fill.quantity for fill in fills if fill.buys),
        "sold_quantity": sum(fill.quantity for fill in fills if not fill.buys),
        "pnl": format_amount(before_fees - costs.fees),
        "pnl_before_fees": format_amount(before_fees),
        "fees": format_amount(costs.fees),
        "arrival_shortfall_bps": _by_value(shortfall, "arrival_bps"),
        "vwap_shortfall_bps": _by_value(shortfall, "vwap_bps"),
        "effective_spread_cents": cents["effective_spread"],
        "realized_spread_cents": {horizon: cents[f"realized_spread_{horizon}"] for horizon in HORIZONS},
        "median_seconds_in_queue": median(waits) if waits else None,
        "share_of_volume": _share(fills, sum(tape.volume() for tape in tapes.values())),
    }


def _by_value(shortfall: list[dict[str, Any]], name: str) -> float | None:
    weighted = [(row[name], row["quantity"] * row["average_price"]) for row in shortfall if row[name] is not None]
    return sum(bps * value for bps, value in weighted) / sum(value for _, value in weighted) if weighted else None


def _over_time(
    fills: list[MeasuredFill], tapes: dict[str, Tape], span: tuple[datetime, datetime]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Returns the profit, and each traded symbol's mark and position, at the ends of some evenly chosen seconds."""
    filled_in = [second_of(fill.trade.time) for fill in fills]
    every = sorted({*filled_in, *(second for tape in tapes.values() for second in tape.seconds)})
    points = max(100, _POINTS_MAX // max(1, len(tapes)))
    seconds = sorted({second_of(span[0]), *every[:: len(every) // points + 1], second_of(span[1])}) if fills else []
    held, last_price, cash, done = dict.fromkeys(tapes, 0), dict.fromkeys(tapes, 0), 0, 0
    profit, prices = [], []
    for second in seconds:
        while done < len(fills) and filled_in[done] <= second:
            fill, done = fills[done], done + 1
            shares = fill.quantity if fill.buys else -fill.quantity
            held[fill.trade.symbol] += shares
            last_price[fill.trade.symbol] = fill.price
            cash -= shares * fill.price + fill.fee
        time, worth = datetime.fromtimestamp(second, NEW_YORK).isoformat(), cash
        for symbol, tape in tapes.items():
            mark = tape.mark_at(second)
            worth += held[symbol] * (mark or last_price[symbol])
            prices.append({"time": time, "symbol": symbol, "price": text_or_none(mark), "position": held[symbol]})
        profit.append({"time": time, "pnl": worth / DOLLAR})
    return profit, prices


def _too_large(fills: list[MeasuredFill], tapes: dict[str, Tape]) -> list[str]:
    by_day: dict[tuple[str, object], list[MeasuredFill]] = defaultdict(list)
    for fill in fills:
        by_day[fill.trade.symbol, day_of(fill.trade.time)].append(fill)
    found = []
    for (symbol, day), own in by_day.items():
        first, last = second_of(own[0].trade.time) - _A_WHILE_S, second_of(own[-1].trade.time) + _A_WHILE_S
        share = _share(own, tapes[symbol].traded(first, last)[0])
        if share >= _LARGE_SHARE:
            found.append(
                f"The strategy had {share:.0%} of the volume in {symbol} around its trading on {day}. A real market "
                "would have moved against it, so this result is probably too good."
            )
    return found


def _warnings(
    desk: StagedDesk, driver: Driver, span: tuple[datetime, datetime], positions: list[dict[str, Any]]
) -> list[str]:
    found = [
        f"{count:,} command{'s were' if count > 1 else ' was'} refused as {reason}: {message}"
        for reason, (count, message) in sorted(desk.blotter.refusals.items())
        if reason not in _RACES
    ]
    found += [
        f"The recording stops at {time.astimezone(NEW_YORK):%H:%M on %Y-%m-%d}, so that day closed on the book as it "
        "stood then."
        for time in driver.ran_out_at
    ]
    if missed := desk.agenda.missed:
        first, last = (f"{time.astimezone(NEW_YORK):%H:%M:%S on %Y-%m-%d}" for time in span)
        found.append(
            f"The market began at {first} and ended at {last}, so a timer for "
            f"{missed[0].astimezone(NEW_YORK):%H:%M:%S} never ran"
            + (f", nor {len(missed) - 1:,} more." * (len(missed) > 1) or ".")
        )
    return found + [
        f"No round lot of {position['symbol']} was sold on the tape, so the position is valued at its cost."
        for position in positions
        if position["quantity"] and position["last_sale"] is None
    ]


def _misnamed_callbacks(strategy: Strategy) -> list[str]:
    return [
        f"The strategy sent no orders, and its {name} is not the name of a callback."
        for name in dir(type(strategy))
        if name.startswith("on_") and not hasattr(Strategy, name)
    ]


def _settings(desk: StagedDesk, rulebook: Rulebook) -> list[str]:
    edition = EDITIONS[rulebook.edition]
    changed = [
        f"{name} = {to_builtins(getattr(rulebook, name))}"
        for name in Rulebook.__struct_fields__
        if name != "fees" and getattr(rulebook, name) != getattr(edition, name)
    ]
    rates = [
        f"{kind} {format_amount(rate)}" for (role, kind), rate in rulebook.fees.rates().items() if role == desk.role
    ]
    return [
        f"The role is {desk.role}, and the rulebook is {', with '.join([rulebook.edition, *changed])}.",
        f"Each command arrives {1_000 * desk.latency.total_seconds():g} ms after the market that the strategy saw.",
        f"Fees, in dollars a share, are: {', '.join(rates)}." if rates else "There are no fees.",
        "There is no limit on cash or on short sales, and no cost of borrowing. A position is valued at the last sale.",
    ]
