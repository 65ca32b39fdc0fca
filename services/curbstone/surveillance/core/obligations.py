"""Quoting obligations: the DMM's (Rule 104(a)(1)) and the SLPs' (Rule 107B), and the day's reports."""

from datetime import timedelta
from typing import Final

from curbstone.messages.events import ObligationReport, PositionReport
from curbstone.messages.prices import DOLLAR
from curbstone.messages.values import AlertKind
from curbstone.surveillance.core.investment_accounts import stabilization_percent
from curbstone.surveillance.core.security import WatchedSecurity
from curbstone.surveillance.core.state import Account, Obligation, Purchases

# Rule 104(a)(1)(B)(iii): the wider percentages apply until 9:45, and from 3:35.
_AFTER_OPEN: Final = timedelta(minutes=15)
_BEFORE_CLOSE: Final = timedelta(minutes=25)

_BREACHES: Final[dict[AlertKind, tuple[str, str]]] = {
    "dmm_two_sided": ("104(a)(1)", "had no displayed round lot on one side"),
    "dmm_pricing": (
        "104(a)(1)(B)",
        "quoted further from the NBBO than the Designated Percentage or Defined Limit allows",
    ),
}


def assign(watch: WatchedSecurity, dmm: str | None, slps: tuple[str, ...]) -> None:
    facts = watch.facts
    count_time(watch)
    wanted = {member: Obligation("slp") for member in slps} | ({dmm: Obligation("dmm")} if dmm else {})
    if dmm != facts.dmm:
        facts.invested, facts.day_purchases, facts.week_purchases = 0, Purchases(), Purchases()
        for kind in _BREACHES:
            watch.drop_timer(kind)
    for member, new in wanted.items():
        old = facts.obligations.get(member)
        wanted[member] = old if old is not None and old.role == new.role else new
    facts.dmm, facts.obligations, watch.has_obligations = dmm, wanted, len(wanted) > 0
    for trader in watch.traders.values():
        trader.obligated = trader.member in wanted


def schedule(watch: WatchedSecurity) -> None:
    times = watch.facts.times
    if times is not None and watch.facts.dmm is not None:
        for name, when in (
            ("percentages narrow", times.opens_at + _AFTER_OPEN),
            ("percentages widen", times.closes_at - _BEFORE_CLOSE),
        ):
            if when > watch.monitor.now:
                watch.monitor.set_timer(watch.symbol, name, when)


def count_time(watch: WatchedSecurity) -> None:
    """Adds the time since the last count to the day's trading time, and to each member's time at the inside."""
    facts, now = watch.facts, watch.monitor.now
    if watch.trading and now > facts.counted_until:
        seconds = (now - facts.counted_until).total_seconds()
        facts.trading_seconds += seconds
        for obligation in facts.obligations.values():
            obligation.seconds_at_inside += seconds * sum(obligation.at_inside) / 2
    facts.counted_until = now


def review(watch: WatchedSecurity, sequence: int) -> None:
    count_time(watch)
    watch.refill_odd_lots()
    for member, obligation in watch.facts.obligations.items():
        trader = watch.trader(member)
        best = [trader.quotes(obligation.role, buys, watch.round_lot).best_round_lot() for buys in (False, True)]
        obligation.at_inside = [best[0] > 0 and best[0] == watch.nbo, best[1] > 0 and best[1] == watch.nbb]
        if obligation.role == "dmm":
            _review_dmm(watch, obligation, best, sequence)
        obligation.best = best


def _review_dmm(watch: WatchedSecurity, obligation: Obligation, best: list[int], sequence: int) -> None:
    facts, rulebook = watch.facts, watch.rulebook
    column = _column(watch)
    for side, inside in enumerate((watch.nbo, watch.nbb)):
        reference = inside or facts.last_consolidated
        away = (reference - best[side] if side else best[side] - reference) * 100 / reference if reference else 0.0
        # A quote must start within the Designated Percentage; the market may then move as far as the Defined Limit.
        standing = obligation.within_percentage[side] and best[side] == obligation.best[side]
        most = (rulebook.defined_limit_percents if standing else rulebook.designated_percents)[column]
        obligation.within_percentage[side] = not best[side] or away <= most + 1e-9

    _follow(watch, obligation, "dmm_two_sided", [not price for price in best], sequence)
    too_far = [facts.has_traded and not within for within in obligation.within_percentage]
    _follow(watch, obligation, "dmm_pricing", too_far, sequence)


def _follow(watch: WatchedSecurity, obligation: Obligation, kind: AlertKind, found: list[bool], sequence: int) -> None:
    """Tracks one kind of breach. Each side has its own grace period, and one alert stands until both comply."""
    earlier = obligation.breaches.pop(kind, [None, None])
    if not (watch.trading and any(found)):
        if any(earlier):
            watch.drop_timer(kind)
            obligation.alerted = [each for each in obligation.alerted if each != kind]
        return
    if not any(earlier):
        obligation.evidence = obligation.evidence_by_kind[kind] = [sequence]
    now = watch.monitor.now
    since = [(earlier[side] or now) if found[side] else None for side in (0, 1)]
    obligation.breaches[kind] = since
    if kind not in obligation.alerted:
        first = min([each for each in since if each is not None])
        watch.monitor.set_timer(watch.symbol, kind, first + timedelta(seconds=watch.rulebook.dmm_breach_s))


def _column(watch: WatchedSecurity) -> int:
    facts, now = watch.facts, watch.monitor.now
    if facts.tier == 2:
        return 2 if (facts.last_consolidated or facts.previous_close) >= DOLLAR else 3
    times = facts.times
    return int(times is not None and not times.opens_at + _AFTER_OPEN <= now < times.closes_at - _BEFORE_CLOSE)


def report_breach(watch: WatchedSecurity, kind: AlertKind) -> None:
    dmm = watch.facts.dmm
    if dmm is not None:
        rule, what = _BREACHES[kind]
        obligation = watch.facts.obligations[dmm]
        obligation.alerted.append(kind)
        message = f"The DMM {dmm} {what} in {watch.symbol} for {watch.rulebook.dmm_breach_s} seconds."
        watch.alert(kind, dmm, rule, message, obligation.evidence_by_kind.get(kind, obligation.evidence))


def _required_percent(watch: WatchedSecurity, role: str) -> int:
    rulebook = watch.rulebook
    if role == "slp":
        return rulebook.slp_inside_percent
    if watch.facts.etp and rulebook.dmm_inside_etp_percent is not None:
        return rulebook.dmm_inside_etp_percent
    active = watch.facts.daily_volume >= rulebook.dmm_active_daily_volume
    return rulebook.dmm_inside_active_percent if active else rulebook.dmm_inside_percent


def report_day(watch: WatchedSecurity) -> None:
    facts, now, output = watch.facts, watch.monitor.now, watch.monitor.output
    for member, obligation in facts.obligations.items():
        account = facts.accounts.get(member) or Account()
        percent = round(100 * obligation.seconds_at_inside / facts.trading_seconds, 6) if facts.trading_seconds else 0.0
        required = _required_percent(watch, obligation.role)
        report = ObligationReport(
            watch.symbol,
            now,
            "surveillance",
            0,
            member,
            obligation.role,
            percent,
            float(required),
            percent >= required or not facts.trading_seconds,
            facts.trading_seconds,
            account.provided,
            account.position,
        )
        if obligation.role == "dmm":
            report.transactions = facts.transactions or None
            report.stabilization_percent = stabilization_percent(facts.day_purchases)
            report.week_stabilization_percent = stabilization_percent(facts.week_purchases)
        output.append(report)
        obligation.seconds_at_inside = 0.0
    for member, each in sorted(facts.accounts.items()):
        if each.bought or each.sold:
            output.append(
                PositionReport(
                    watch.symbol, now, "surveillance", 0, member, each.bought, each.sold, each.provided, each.position
                )
            )
    facts.accounts = {
        member: Account(position=each.position) for member, each in facts.accounts.items() if each.position
    }
    facts.trading_seconds, facts.transactions = 0.0, {}
