"""What each of an order's fields means, for those that several messages have."""

from typing import Final

from curbstone.messages.values import about

TERMS: Final = {
    "side": about("Whether it buys or sells, and how a sale is marked."),
    "quantity": about("The shares in all, filled ones included."),
    "price": about("The limit, which for a peg is its cap. An order at the market has none."),
    "order_type": about("The kind of order."),
    "time_in_force": about(
        "For the day, this instant, until cancelled or until `expires`. `fok` fills whole or not at all."
    ),
    "role": about("As whom it trades, which decides its participant under Rule 72(c)(ii)."),
    "display_quantity": about("For a reserve order, the shares that it displays. With 0 it displays none."),
    "routable": about("False makes a Do Not Ship order, or with `ioc` a Regulation NMS IOC."),
    "iso": about("Marks an intermarket sweep order, whose sender has taken the better quotes elsewhere."),
    "minimum_quantity": about("The minimum trade size, or the minimum triggering volume."),
    "stp": about("Which order is cancelled if two of the member's marked orders would trade."),
    "peg": about("The price that it follows: its own side's best, the midpoint or the other side's best."),
    "peg_offset": about("What is added to the price that a peg follows, or by how much an RPI betters the NBBO."),
    "discretion_price": about("For a d-Quote, the furthest price at which it may trade."),
    "yielding": about("Makes a g-Quote, which yields to agency orders."),
    "tick_sensitive": about("Makes a buy minus or a sell plus order."),
    "retail": about("The type of a retail order under Rule 107C."),
    "add_liquidity_only": about("Whether it must never take liquidity."),
    "stop_price": about("The price of the sale that elects a stop order."),
    "do_not_reduce": about("Whether its price stays as it is at a cash dividend (Rule 118)."),
    "do_not_increase": about("Whether its shares stay as they are at a split (Rule 118)."),
    "expires": about("When a `gtt` order ends, unless the close comes first."),
    "facility": about("Sends it to the block facility (Rule 1600)."),
    "minimum_here_only": about("In the block facility, whether other venues' quotes are left out of its minimum."),
    "cancel_if_repriced": about("In the block facility, whether a short sale is cancelled rather than repriced."),
    "investment_account": about("Whether it is for a DMM's investment account (Rule 104T.13)."),
    "customer_driven": about("Marks a DMM unit's own order that serves a customer's order (Rule 98(c)(5))."),
    "open_quantity": about("The shares that may still fill, routed ones included."),
    "filled_quantity": about("The shares that have filled so far, here or at other venues."),
}
