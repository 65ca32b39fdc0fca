"""Detects wash trades, spoofing, layering, marking the close, quote stuffing, and orders split to evade Trade-at."""

from datetime import timedelta
from typing import Final

from curbstone.messages.events import Trade
from curbstone.messages.prices import format_price
from curbstone.surveillance.core.orders import WatchedMember, WatchedOrder
from curbstone.surveillance.core.security import EVIDENCE_MAX, WatchedSecurity
from curbstone.surveillance.core.state import ClosingAggression, Suspicion

_RULE: Final = "6140"
_REQUIRED: Final = ("116.40", "104(e)")
# The search is bounded, or each fill of a member with many orders would cost a walk through them all.
_LOOKED_AT_MAX: Final = 200
_SECOND: Final = timedelta(seconds=1)


def check_wash(watch: WatchedSecurity, trade: Trade, buy: WatchedOrder, sell: WatchedOrder) -> None:
    # A Floor broker on both sides acts for two customers, and two rules make a member trade with itself.
    if buy.trader is sell.trader and "floor_broker" not in (buy.role, sell.role) and trade.rule not in _REQUIRED:
        message = (
            f"{trade.buy_member} traded {trade.quantity:,} shares of {watch.symbol} with itself at ${trade.price}."
        )
        watch.alert_once("wash_trade", trade.buy_member, _RULE, message, [buy.sequence, sell.sequence, trade.sequence])


def on_fill(watch: WatchedSecurity, trade: Trade, order: WatchedOrder, price: int) -> None:
    """Looks for a spoofer's bait: recent, unfilled orders on the other side that are large against the book."""
    trader = order.trader
    own, everyone = (trader.shown_offers, watch.shown_offers) if order.buys else (trader.shown_bids, watch.shown_bids)
    if own < watch.spoof_shares_min:
        return
    # Bait must far outweigh the side that filled, because a market maker shows about as much on both sides.
    genuine = max(order.filled + order.open, trader.shown_bids if order.buys else trader.shown_offers)
    least = max(watch.spoof_shares_min, int(watch.spoof_times_fill * genuine))
    if own >= least:
        _look_for_bait(watch, trade, order, price, least, everyone)


def _look_for_bait(
    watch: WatchedSecurity, trade: Trade, order: WatchedOrder, price: int, least: int, everyone: int
) -> None:
    trader, rulebook = order.trader, watch.rulebook
    recent = watch.monitor.now - timedelta(seconds=rulebook.spoof_age_max_s)
    near = int(price * rulebook.spoof_near_percent / 100)
    bait: dict[str, WatchedOrder] = {}
    each = trader.newest
    for _ in range(_LOOKED_AT_MAX):
        if each is None or each.time < recent:
            break
        if each.buys != order.buys and each.shown() and abs(each.price - price) <= near and 4 * each.filled < each.open:
            bait[each.order_id] = each
        each = each.older
    shares = sum([each.shown() for each in bait.values()])
    if shares < least or shares * 100 < rulebook.spoof_book_percent * (everyone - shares):
        return
    largest = max([each.shown() for each in bait.values()])
    prices = 1 if 4 * largest >= 3 * shares else len({each.price for each in bait.values()})
    evidence = [trade.sequence, *[each.sequence for each in bait.values()]][:EVIDENCE_MAX]
    earlier = watch.facts.suspicions.get(trader.member)
    # A later fill gives more time, but what has been withdrawn already still counts.
    if earlier is None or not earlier.cancelled:
        watch.facts.suspicions[trader.member] = Suspicion(list(bait), shares, prices, evidence)
    trader.suspected = True
    watch.allow(f"suspicion {trader.member}", rulebook.spoof_cancel_s)


def on_withdrawn(watch: WatchedSecurity, order_id: str, order: WatchedOrder, shown: int, sequence: int) -> None:
    """Counts a member's cancel or replace towards quote stuffing, and its `shown` shares towards spoofing."""
    trader = order.trader
    now = watch.monitor.now
    if now >= trader.burst_ends:
        trader.burst_ends, trader.burst_cancels, trader.burst_sequence = now + _SECOND, 0, sequence
    trader.burst_cancels += 1
    if trader.burst_cancels == watch.stuffing_cancels:
        message = f"{trader.member} withdrew {trader.burst_cancels:,} orders in {watch.symbol} within one second."
        watch.alert_once("quote_stuffing", trader.member, _RULE, message, [trader.burst_sequence, sequence])
    if trader.suspected and shown:
        _count_against_suspicion(watch, trader, order_id, shown, sequence)


def _count_against_suspicion(
    watch: WatchedSecurity, trader: WatchedMember, order_id: str, shown: int, sequence: int
) -> None:
    suspicion = watch.facts.suspicions[trader.member]
    if order_id not in suspicion.order_ids:
        return
    suspicion.cancelled += shown
    suspicion.evidence.append(sequence)
    if suspicion.cancelled * 100 >= suspicion.shares * watch.rulebook.spoof_cancelled_percent:
        layered = suspicion.prices >= watch.rulebook.layering_prices_min
        message = (
            f"{trader.member} displayed {suspicion.shares:,} shares of {watch.symbol}"
            f"{f' at {suspicion.prices} prices' if layered else ''}, traded on the other side, and then withdrew them."
        )
        watch.alert_once("layering" if layered else "spoofing", trader.member, _RULE, message, suspicion.evidence)
        clear_suspicion(watch, trader.member)


def clear_suspicion(watch: WatchedSecurity, member: str) -> None:
    del watch.facts.suspicions[member]
    watch.trader(member).suspected = False
    watch.drop_timer(f"suspicion {member}")


def note_closing_trade(watch: WatchedSecurity, trade: Trade, aggressor: WatchedOrder, price: int) -> None:
    facts = watch.facts
    if not watch.in_last_minutes():
        return
    facts.closing_from = facts.closing_from or facts.last_sale or price
    facts.closing_volume += trade.quantity
    push = facts.pushes.setdefault(aggressor.trader.member, ClosingAggression())
    push.shares[aggressor.buys] += trade.quantity
    if len(push.evidence) < EVIDENCE_MAX:
        push.evidence.append(trade.sequence)


def check_close(watch: WatchedSecurity) -> None:
    """Alerts if one member took most of the last minutes' volume, and the price moved its way before the auction."""
    facts, rulebook = watch.facts, watch.rulebook
    move = facts.closing_to - facts.closing_from
    if facts.closing_to and move and abs(move) * 100 >= facts.closing_from * rulebook.marking_move_percent:
        for member, push in facts.pushes.items():
            net = push.shares[move > 0] - push.shares[move < 0]
            if len(push.evidence) > 1 and net * 100 >= facts.closing_volume * rulebook.marking_volume_percent:
                message = (
                    f"{member} {'bought' if move > 0 else 'sold'} {net:,} of the last {facts.closing_volume:,} "
                    f"shares of {watch.symbol}, which moved from ${format_price(facts.closing_from)} to "
                    f"${format_price(facts.closing_to)} just before the close."
                )
                watch.alert("marking_the_close", member, _RULE, message, push.evidence)
    facts.pushes, facts.closing_from, facts.closing_to, facts.closing_volume = {}, 0, 0, 0


def check_splitting(watch: WatchedSecurity, trade: Trade, aggressor: WatchedOrder, order_id: str, price: int) -> None:
    """Alerts on a run of small orders, each kept to our displayed size at a protected price (Rule 67(e)(4)(D))."""
    if price != watch.best_away(not aggressor.buys):
        return
    rulebook, member, now = watch.rulebook, aggressor.trader.member, watch.monitor.now
    recent = now - _SECOND * rulebook.splitting_window_s
    pieces = [each for each in watch.facts.pieces.get(member, []) if each[0] >= recent][-EVIDENCE_MAX:]
    pieces.append((now, order_id, trade.quantity, trade.sequence))
    watch.facts.pieces[member] = pieces
    count = len({each[1] for each in pieces})
    if count >= rulebook.splitting_orders_min:
        message = (
            f"{member} sent {count} orders in {watch.symbol} within {rulebook.splitting_window_s} seconds, which "
            f"traded {sum([each[2] for each in pieces]):,} shares here at another venue's protected price."
        )
        watch.alert_once("order_splitting", member, "67(e)(4)(D)", message, [each[3] for each in pieces])
