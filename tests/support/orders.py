"""Terms and commands for the order types."""

MOC, LOC, OFFSET = {"order_type": "moc"}, {"order_type": "loc"}, {"order_type": "closing_offset"}
GTC, NYBX = {"time_in_force": "gtc"}, {"facility": "nybx"}
MPL = {"order_type": "mpl"}
D_QUOTE = {"discretion_price": "20.03"}


def stop(price, kind="stop"):
    return {"order_type": kind, "stop_price": price}


def commit(floor, levels, partial=False):
    rows = [{"price": price, "quantity": shares, "partial": partial} for price, shares in levels.items()]
    return floor.send("capital_commitment", member="DMM", client_order_id="ccs", side="sell", levels=rows)
