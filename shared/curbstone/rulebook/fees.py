"""The fee schedule: what a share costs a member, by its role and by the liquidity of its fill."""

from typing import Annotated

from msgspec import Struct

from curbstone.messages.prices import parse_amount
from curbstone.messages.values import Liquidity, Role, text_form

Rate = Annotated[
    str,
    text_form(
        r"-?[0-9](\.[0-9]{1,6})?", 'dollars a share, under 10 and with at most six decimals, such as "-0.0012"', "0.003"
    ),
]


class Rates(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """One role's fees, in dollars a share. A credit is negative."""

    added: Rate = "0"
    removed: Rate = "0"
    routed: Rate = "0"
    crossed: Rate = "0"


class Fees(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Each role's rates. A role that has none pays nothing."""

    customer: Rates | None = None
    slp: Rates | None = None
    floor_broker: Rates | None = None
    dmm: Rates | None = None

    def rates(self) -> dict[tuple[Role, Liquidity], int]:
        """Returns each rate that is not zero, in millionths of a dollar a share."""
        by_role: dict[Role, Rates | None] = {
            "customer": self.customer,
            "slp": self.slp,
            "floor_broker": self.floor_broker,
            "dmm": self.dmm,
        }
        kinds: tuple[Liquidity, ...] = ("added", "removed", "routed", "crossed")
        return {
            (role, liquidity): rate
            for role, own in by_role.items()
            for liquidity in kinds
            if own is not None and (rate := parse_amount(getattr(own, liquidity)))
        }
