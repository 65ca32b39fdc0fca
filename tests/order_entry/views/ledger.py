"""Works out fills and positions from events as JSON, in exact fractions and with none of the exchange's code."""

from fractions import Fraction


def fills_of(history, member):
    sides, found = {}, []
    for event in history:
        kind = event["type"]
        shared = {name: event.get(name) for name in ("symbol", "time", "trade_id", "price", "quantity")}
        if kind == "accepted":
            sides[event["order_id"]] = "buy" if event["side"] == "buy" else "sell"
        elif kind == "away_fill" and event["member"] == member:
            own = {name: event[name] for name in ("client_order_id", "order_id", "venue")}
            own["fee"] = event.get("fee", "0.00")
            found.append(
                shared | own | {"side": sides[own["order_id"]], "liquidity": "routed", "rule": "1000(e)(iii)(B)"}
            )
        elif kind == "trade":
            for side in ("buy", "sell"):
                if event[f"{side}_member"] == member:
                    own = {name: event[f"{side}_{name}"] for name in ("client_order_id", "order_id")}
                    own["fee"] = event.get(f"{side}_fee", "0.00")
                    liquidity = {None: "crossed", side: "removed"}.get(event.get("aggressor"), "added")
                    found.append(
                        shared | own | {"side": side, "liquidity": liquidity, "rule": event["rule"], "venue": None}
                    )
    return found


def check_positions(positions, history, member):
    fills = fills_of(history, member)
    assert [each["symbol"] for each in positions] == sorted({fill["symbol"] for fill in fills})
    marks = {
        event["symbol"]: event["price"]
        for event in history
        if event["type"] == "sale" and not {"odd_lot", "nybx"} & set(event["conditions"])
    }
    for position in positions:
        own = [fill for fill in fills if fill["symbol"] == position["symbol"]]
        held, average, cash = 0, Fraction(), Fraction()
        for fill in own:
            shares, price = fill["quantity"] * (1 if fill["side"] == "buy" else -1), Fraction(fill["price"])
            if held * shares >= 0:
                average = (held * average + shares * price) / (held + shares)
            elif abs(shares) >= abs(held):
                average = price * (abs(shares) > abs(held))
            held, cash = held + shares, cash - shares * price
        mark = marks.get(position["symbol"])
        assert (position["quantity"], position["last_sale"]) == (held, mark)
        realized, unrealized = Fraction(position["realized_pnl"]), Fraction(position["unrealized_pnl"])
        if mark is None:
            assert unrealized == 0
        else:
            assert realized + unrealized == cash + held * Fraction(mark)
        rounding = Fraction(len(own), 2_000_000)
        assert abs(realized - (cash + held * average)) <= rounding
        assert abs(Fraction(position["average_price"]) - average) <= Fraction(1, 2_000_000) + rounding / (
            abs(held) or 1
        )
