"""Small recordings, and a strategy that follows a timetable."""

from curbstone.backtest import Recording, Strategy, backtest

PRICE_TIME = {"allocation": "price_time"}
QUOTES = "date,time_m,ex,sym_root,bid,bidsiz,ask,asksiz\n"
TRADES = "date,time_m,ex,sym_root,tr_scond,size,price\n"
_KINDS = {"add": 1, "reduce": 2, "delete": 3, "execute": 4, "hidden": 5}


def lobster(folder, *rows, symbol="AAA", day="2024-03-04"):
    """A row reads `10:00 add 7 buy 100 20.05`. The book is 1,000 at 20.00 and at 20.10, from 09:30 until noon."""
    lines = []
    for row in sorted(
        ["09:30 add 1 buy 1000 20.00", "09:30 add 2 sell 1000 20.10", *rows, "12:00 add 3 buy 1 1.00"], key=_seconds
    ):
        _, kind, order, side, shares, price = row.split()
        terms = f"{shares},{round(float(price) * 1e4)},{1 if side == 'buy' else -1}"
        lines.append(f"{_seconds(row)},{_KINDS[kind]},{order},{terms}\n")
    path = folder / f"{symbol}_{day}_34200000_57600000_message_1.csv"
    path.write_text("".join(lines))
    return path


def _seconds(row):
    return sum(float(part) * unit for part, unit in zip(row.split()[0].split(":"), (3_600, 60, 1), strict=False))


def taq(folder, quotes, trades=("09:30:00,K,AAA,@,100,20.05",)):
    """A quote reads `10:00:00,K,AAA,20.00,3,20.10,3`. K quotes that from 09:30, and P is far away at noon."""
    every = ["09:30:00,K,AAA,20.00,3,20.10,3", *quotes, "12:00:00,P,AAA,1.00,1,,"]
    (folder / "quotes.csv").write_text(QUOTES + "".join(f"2024-03-04,{row}\n" for row in every))
    (folder / "trades.csv").write_text(TRADES + "".join(f"2024-03-04,{row}\n" for row in trades))
    return [folder / "quotes.csv", folder / "trades.csv"]


class Timetable(Strategy):
    """Takes functions of itself by time, and keeps what each returned."""

    def __init__(self, **actions):
        self.actions, self.seen = actions, {}

    def on_start(self):
        for name, action in self.actions.items():
            time = name.removeprefix("at_").replace("_", ":")
            self.at(time, lambda time=time, action=action: self.seen.update({time: action(self)}))


def bid(shares, price, name="bid", **terms):
    return lambda strategy: strategy.order("AAA", "buy", shares, price, name, **terms)


def offers(strategy):
    return [(str(price), shares) for price, shares in strategy.book("AAA").offers]


def bids(strategy):
    return [(str(price), shares) for price, shares in strategy.book("AAA").bids]


def run(files, rulebook=PRICE_TIME, role="customer", **actions):
    """Returns the fills as (time, shares, price), and what the timetable saw."""
    strategy = Timetable(**actions)
    result = backtest(strategy, Recording(files), rulebook=rulebook, role=role)
    return [(fill["time"][11:16], fill["quantity"], fill["price"]) for fill in result.fills], strategy.seen
