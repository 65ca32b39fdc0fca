"""What the auditor reports."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

# A breach is a kind from RULES and a sentence about it.
Breach = tuple[str, str]
Breaches = Iterator[Breach]

RULES: Final = {
    "sequence": "the event streams",
    "shares": "123(e)",
    "tape": "the tape",
    "quote": "79A.15",
    "limit": "13",
    "order_type": "13",
    "trade_price": "1000(e)",
    "working_price": "13, 80C(a)(5), 440B",
    "increment": "67(f)(2)",
    "price_priority": "72, 1000(e), 1600(d)(1)",
    "crossed_book": "1000(a)",
    "display_priority": "72(c)(i)",
    "time_priority": "72(c)(ii)",
    "yielding": "70, 104T.13(c), 72(c)(xi), 1000(e)(ii)(B)",
    "trade_through": "Regulation NMS 611",
    "exception": "Regulation NMS 611(b)",
    "trade_at": "67(e)(4), 67(f)(4)",
    "route": "1000(e)(iii)(B)",
    "cross": "72(d), 76.10",
    "bands": "80C(a)(5)",
    "collar": "1000(c)",
    "short_sale": "440B",
    "tick_test": "13(f)(4)",
    "minimum": "13, 1600(c)(3)(B)",
    "midpoint": "13(d)(1), 1600(d)(1)(C)(vii)",
    "retail": "107C",
    "self_trade": "13(f)(3)",
    "dmm_self_trade": "104(b)(ii)",
    "schedule": "1000(d), 1000(e)(iii)(A)(5)",
    "automatic_execution": "1000",
    "order_size": "1000",
    "halt": "1000(a), 123D, 49",
    "auction_price": "123D(a)(3), 123C, 116.40",
    "auction_volume": "115A(a)(1), 123C(7), 104(e)",
    "auction_precedence": "123D(a)(3)(C), 123C(7)",
    "imbalance": "123C(6), 7.35B",
}


@dataclass(frozen=True)
class Finding:
    """A breach of a rule, and the event at which it showed."""

    kind: str
    message: str
    symbol: str
    stream: str
    sequence: int
    command_id: str | None

    def __str__(self) -> str:
        event = f"{self.symbol} {self.stream} event {self.sequence}"
        return f"{self.kind} ({RULES[self.kind]}) at {event}: {self.message}"
