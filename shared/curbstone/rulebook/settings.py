"""The settings, and the editions that name a set of them."""

from typing import Annotated, Final, Literal

from msgspec import Meta, Struct

from curbstone.messages.values import Price, Quantity, Symbol
from curbstone.rulebook.fees import Fees

Percent = Annotated[int, Meta(ge=0, le=100)]
Seconds = Annotated[int, Meta(ge=1, le=86_400)]
Share = Annotated[float, Meta(ge=0, le=1_000)]
Span = Annotated[int, Meta(ge=0, le=86_400)]


class Rulebook(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Every configurable number and choice in the rules. The defaults are those of the amended edition."""

    edition: Literal["amended", "legacy"] = "amended"

    # Rule 72(c)
    allocation: Literal["parity", "price_time"] = "parity"
    setter_percent: Percent = 15

    # Rule 1000, in shares
    automatic_execution_max: Quantity = 1_000_000
    order_size_max: Quantity = 25_000_000
    floor_broker_order_size_max: Quantity = 99_000_000

    # Rule 1000(c)(i): the low percentage applies up to and including the first price, the middle one up to the second,
    # and the high one above that.
    collar_low_price_max: Price = "25.00"
    collar_middle_price_max: Price = "50.00"
    collar_low_percent: Percent = 10
    collar_middle_percent: Percent = 5
    collar_high_percent: Percent = 3

    # Limit Up-Limit Down (Rule 80C). The previous close picks the percentage.
    band_tier_1_percent: Percent = 5
    band_tier_2_percent: Percent = 10
    band_low_price_max: Price = "3.00"
    band_low_percent: Percent = 20
    band_lowest_price_below: Price = "0.75"
    band_lowest_amount: Price = "0.15"
    band_lowest_percent: Percent = 75
    band_window_s: Seconds = 300
    band_reference_life_s: Seconds = 30
    band_reference_move_percent: Percent = 1
    bands_doubled_after_open_s: Span = 0
    bands_doubled_before_close_s: Span = 1_500
    bands_doubled_in_tier_2: bool = False
    limit_state_s: Seconds = 15
    pause_s: Seconds = 300
    no_reopening_before_close_s: Span = 600

    # Circuit breakers (Rule 80B), and the short sale price test (Rule 440B)
    circuit_breaker_percents: tuple[Percent, Percent, Percent] = (7, 13, 20)
    circuit_breaker_halt_s: Seconds = 900
    circuit_breakers_end_before_close_s: Span = 2_100
    short_sale_trigger_percent: Percent = 10

    # Routing
    route_timeout_ms: Annotated[int, Meta(ge=1, le=600_000)] = 1_000
    self_help_after_timeouts: Quantity = 3

    # Blocks (Rules 72.10 and 67(e)(4)(C)(iii)), crosses and manual trades
    block_shares: Quantity = 10_000
    block_value: Price = "200000"
    trade_at_block_shares: Quantity = 5_000
    trade_at_block_value: Price = "100000"
    cross_timer_s: Seconds = 20
    manual_report_timeout_s: Seconds = 30

    # Auctions
    opening_range_percent: Percent = 4
    closing_range_percent: Percent = 10
    indication_percent: Percent = 5
    freeze_before_close_s: Span = 600
    # Until this long before the close, a legitimate error may still be cancelled. 0 means never.
    legitimate_errors_before_close_s: Span = 0
    regulatory_imbalance_lots: Quantity = 500
    imbalance_interval_s: Seconds = 1
    imbalances_only_on_change: bool = True
    floor_imbalances_before_close_s: Span = 7_200
    discretion_published_before_close_s: Seconds = 300
    auction_timeout_s: Seconds = 30
    held_commands_max: Quantity = 10_000

    # The DMM's and the SLPs' obligations (Rules 104 and 107B)
    dmm_inside_percent: Percent = 15
    dmm_inside_active_percent: Percent = 10
    dmm_inside_etp_percent: Percent | None = 25
    dmm_active_daily_volume: Quantity = 1_000_000
    slp_inside_percent: Percent = 5
    # The four values are for Tier 1, Tier 1 near the open and the close, Tier 2, and Tier 2 under $1.00.
    designated_percents: tuple[Share, Share, Share, Share] = (8.0, 20.0, 28.0, 30.0)
    defined_limit_percents: tuple[Share, Share, Share, Share] = (9.5, 21.5, 29.5, 31.5)
    dmm_breach_s: Seconds = 30
    dmm_reentry: Literal["aggressing", "conditional"] = "aggressing"
    dmm_reentry_s: Seconds = 30
    dmm_immediate_reentry_s: Seconds = 1
    dmm_participation_point_percent: Share = 0.5
    depth_guideline_lots: Quantity = 10
    depth_guideline_percent: Share = 2.0
    # Rule 104T.12, for a DMM with an investment account
    stabilization_percent: Percent = 75
    zero_plus_cover_percent: Percent = 50

    # Abuse. Alerts of one kind about one member count as one episode until it has been quiet this long.
    episode_gap_s: Seconds = 60
    spoof_lots_min: Quantity = 10
    spoof_book_percent: Share = 10.0
    spoof_times_fill: Share = 4.0
    spoof_near_percent: Share = 3.0
    spoof_age_max_s: Seconds = 300
    spoof_cancel_s: Seconds = 5
    spoof_cancelled_percent: Percent = 80
    layering_prices_min: Quantity = 3
    marking_window_s: Seconds = 300
    marking_volume_percent: Percent = 50
    marking_move_percent: Share = 0.25
    stuffing_cancels_per_s: Quantity = 200
    splitting_orders_min: Quantity = 5
    splitting_window_s: Seconds = 5
    iso_sweep_s: Seconds = 1

    # Each of these turns on a feature that the amendments deleted.
    dmm_prohibited_transactions: bool = False
    investment_accounts: bool = False
    stop_orders: bool = False
    gtc_orders: bool = False
    ex_date_adjustment: bool = False
    block_facility: bool = False
    manual_closing_imbalance: bool = False

    # These describe today's market rather than the filings, and are off in both editions.
    round_lots_by_price: bool = False
    half_cent_symbols: Annotated[tuple[Symbol, ...], Meta(max_length=20_000)] = ()
    pilot_group: Literal[1, 2, 3] | None = None
    without_order_protection: bool = False
    limit_price_protection: bool = False

    # The filings have no fees, so neither edition has.
    fees: Fees = Fees()


EDITIONS: Final = {
    "amended": Rulebook(),
    "legacy": Rulebook(
        edition="legacy",
        bands_doubled_after_open_s=900,
        bands_doubled_in_tier_2=True,
        freeze_before_close_s=900,
        legitimate_errors_before_close_s=120,
        imbalance_interval_s=5,
        imbalances_only_on_change=False,
        dmm_inside_percent=10,
        dmm_inside_active_percent=5,
        dmm_inside_etp_percent=None,
        dmm_reentry="conditional",
        dmm_prohibited_transactions=True,
        investment_accounts=True,
        stop_orders=True,
        gtc_orders=True,
        ex_date_adjustment=True,
        block_facility=True,
        manual_closing_imbalance=True,
    ),
}
