"""A bust, as its two parties and as the public are told of it."""

from typing import Annotated

from curbstone.messages.bars import Bar
from curbstone.messages.events.base import BookEvent, Event
from curbstone.messages.values import Time, about


class Busted(BookEvent, tag="busted"):
    """The operator undid a trade. An open order shrinks by it; in an ended one, the shares are cancelled."""

    trade_id: Annotated[str, about("The trade that is undone.")]
    price: Annotated[str, about("The trade's price.")]
    quantity: Annotated[int, about("The trade's shares.")]
    buy_member: Annotated[str, about("The buyer.")]
    buy_client_order_id: Annotated[str, about("The buyer's own id for its order.")]
    buy_order_id: Annotated[str, about("The exchange's id for the buy order.")]
    sell_member: Annotated[str, about("The seller.")]
    sell_client_order_id: Annotated[str, about("The seller's own id for its order.")]
    sell_order_id: Annotated[str, about("The exchange's id for the sell order.")]
    buy_fee: Annotated[str | None, about("The buyer's fee for the trade, which is undone with it.")]
    sell_fee: Annotated[str | None, about("The seller's fee for the trade, which is undone with it.")]
    buy_open_quantity: Annotated[int, about("The buy order's shares that may still fill, which a bust never changes.")]
    sell_open_quantity: Annotated[int, about("The same for the sell order.")]
    final_before: Annotated[int, about("The symbol's trades before this sequence can no longer be busted.")]
    busted_earlier: Annotated[tuple[str, ...], about("The two members' trades since then that are busted already.")]


class SaleBusted(Event, tag="sale_busted"):
    """Some or all of an earlier sale's shares are void."""

    sale_sequence: Annotated[int, about("The sequence of that `sale`.")]
    price: Annotated[str, about("Its price.")]
    quantity: Annotated[int, about("The shares that this bust makes void.")]
    remaining_quantity: Annotated[int, about("Its shares that still stand.")]
    sale_time: Annotated[Time, about("Its time.")]
    last_sale: Annotated[str | None, about("The last sale, as it now is.")]
    minute_bar: Annotated[Bar, about("The one-minute bar that had the sale, as it now is. Its volume may be 0.")]
    quarter_hour_bar: Annotated[Bar, about("The same for the fifteen-minute bar.")]
    day_bar: Annotated[Bar, about("The same for the day's bar.")]
