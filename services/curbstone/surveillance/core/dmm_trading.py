"""The DMM's own trades: re-entry (Rule 104(d)), depth guidelines, and the older Rules 104(g) and (h)."""

from datetime import timedelta
from typing import Final

from curbstone.messages.events import Accepted, Trade
from curbstone.messages.prices import format_price, parse_price
from curbstone.surveillance.core.orders import WatchedOrder
from curbstone.surveillance.core.security import EVIDENCE_MAX, WatchedSecurity, beyond
from curbstone.surveillance.core.state import Reentry

_LAST_MINUTES: Final = timedelta(minutes=10)


def on_dmm_trade(
    watch: WatchedSecurity, trade: Trade, order: WatchedOrder, order_id: str, price: int, position: int
) -> None:
    """Checks one of the DMM's trades, and notes any re-entry that it owes. `position` is from before the trade."""
    facts, rulebook, buys = watch.facts, watch.rulebook, order.buys
    quoted, earlier = (watch.offer, watch.earlier_offer) if buys else (watch.bid, watch.earlier_bid)
    reaches = (
        order_id == facts.aggressor_id
        and trade.aggressor is not None
        and quoted > 0
        and not beyond(buys, quoted, price)
    )
    after = position + (trade.quantity if buys else -trade.quantity)
    increases = after > 0 if buys else after < 0

    if rulebook.dmm_reentry == "aggressing":
        owes = reaches and facts.consolidated_before > 0 and beyond(buys, price, facts.consolidated_before)
    else:
        kind = "neutral" if not increases else "conditional" if reaches else "non_conditional"
        facts.transactions[kind] = facts.transactions.get(kind, 0) + trade.quantity
        # Under Rule 104(h)(ii), the price must be beyond both the last differently priced trade and the last
        # differently priced quote, where there are any.
        sale = facts.sale_before if facts.sale_before != price else facts.different_sale_before
        owes = kind == "conditional" and sale > 0 and beyond(buys, price, sale)
        owes = owes and (not earlier or beyond(buys, price, earlier))
    if owes:
        _owe_reentry(watch, trade, order_id, buys, price)
    # Rule 104(g)(i)(A)(III) covers a DMM that already has a position on this side. Its successor, Rule 104(d)(1)(B),
    # covers any DMM that reaches across the market to add to a position.
    holds = position > 0 if buys else position < 0
    if rulebook.dmm_prohibited_transactions and trade.aggressor is not None and (holds or (reaches and increases)):
        _check_prohibited(watch, trade, order, price, "104(g)(i)(A)(III)" if holds else "104(d)(1)(B)")


def _owe_reentry(watch: WatchedSecurity, trade: Trade, order_id: str, buys: bool, price: int) -> None:
    rulebook = watch.rulebook
    # All the trades of one order add to one re-entry.
    owed = watch.facts.reentries.get(order_id)
    if owed is None:
        owed = watch.facts.reentries[order_id] = Reentry(
            buys, 0, 0, price, watch.offer_size if buys else watch.bid_size, []
        )
    owed.shares += trade.quantity
    owed.value += trade.quantity * price
    owed.worst_price = price
    owed.evidence = [*owed.evidence, trade.sequence][:EVIDENCE_MAX]
    # A sweep is tested for a block as one transaction (Rule 104(h)(iii)(C)(III)).
    block = owed.shares >= rulebook.block_shares or owed.value >= parse_price(rulebook.block_value)
    at_once = block and 2 * owed.shares > owed.quoted_size
    watch.allow(f"reenter {order_id}", rulebook.dmm_immediate_reentry_s if at_once else rulebook.dmm_reentry_s)


def on_dmm_interest(watch: WatchedSecurity, order: WatchedOrder, repriced: bool) -> None:
    """Counts displayed interest that is new, or has a new price or size, towards the oldest re-entries first."""
    shares = order.open if order.shown() else 0
    for owed in watch.facts.reentries.values():
        reach = int(owed.worst_price * watch.rulebook.dmm_participation_point_percent / 100)
        point = owed.worst_price + reach if owed.buys else owed.worst_price - reach
        if owed.buys == order.buys:
            continue
        # An order that is repriced on arrival never stood at its limit, so it keeps no credit for that price.
        earlier = owed.entered.pop(order.sequence, 0)
        stood = earlier if order.time != watch.monitor.now or not repriced else 0
        due = owed.shares - sum(owed.entered.values())
        paid = max(stood, 0 if beyond(owed.buys, order.price, point) else min(shares, due))
        if paid:
            owed.entered[order.sequence] = paid
            shares = max(0, shares - paid)


def report_no_reentry(watch: WatchedSecurity, order_id: str) -> None:
    owed = watch.facts.reentries.pop(order_id)
    entered = sum(owed.entered.values())
    # Nobody can re-enter a market that has stopped.
    if watch.trading and entered < owed.shares:
        watch.alert(
            "dmm_reentry",
            watch.facts.dmm,
            "104(d)(2)" if watch.rulebook.dmm_reentry == "aggressing" else "104(h)(iii)",
            f"The DMM {'bought' if owed.buys else 'sold'} {owed.shares:,} shares of {watch.symbol} across the "
            f"market, to ${format_price(owed.worst_price)}, and re-entered {entered:,} near that price "
            "on the other side.",
            owed.evidence,
        )


def _check_prohibited(watch: WatchedSecurity, trade: Trade, order: WatchedOrder, price: int, rule: str) -> None:
    facts, buys = watch.facts, order.buys
    extreme = facts.high if buys else facts.low
    late = facts.times is not None and facts.times.closes_at - _LAST_MINUTES <= watch.monitor.now
    matches_away = watch.best_away(buys) == price
    if late and extreme and beyond(buys, price, extreme) and not matches_away and trade.facility is None:
        what = "bought at a new high" if buys else "sold at a new low"
        message = f"In the last ten minutes the DMM {what} for the day in {watch.symbol}: ${trade.price}."
        watch.alert_once("dmm_prohibited_transaction", order.trader.member, rule, message, [trade.sequence])


def check_depth(watch: WatchedSecurity, trade: Trade, price: int, dmm_provided: bool) -> None:
    """Alerts if the price runs far on a few lots while the DMM stands aside (Rule 104(a))."""
    facts, rulebook, run = watch.facts, watch.rulebook, watch.facts.run
    if not run[0] or run[1] >= rulebook.depth_guideline_lots * watch.round_lot:
        run[:] = [facts.last_sale or price, 0, 0]
    run[1] += trade.quantity
    run[2] += trade.quantity if dmm_provided else 0
    if not run[2] and abs(price - run[0]) * 100 > run[0] * rulebook.depth_guideline_percent:
        message = (
            f"{watch.symbol} moved from ${format_price(run[0])} to ${trade.price} on {run[1]:,} shares, none the DMM's."
        )
        watch.alert_once("dmm_depth", facts.dmm, "104(a)", message, [trade.sequence])
        run[:] = [price, 0, 0]


def check_mark(watch: WatchedSecurity, order: Accepted) -> None:
    """Rule 98(c)(5): in its own security, a DMM unit's order is DMM interest, or is marked as customer-driven."""
    if order.member == watch.facts.dmm and order.role != "dmm" and not order.customer_driven:
        message = (
            f"The DMM {order.member} entered an order in {watch.symbol} as neither DMM nor customer-driven interest."
        )
        watch.alert_once("dmm_unmarked_order", order.member, "98(c)(5)", message, [order.sequence])
