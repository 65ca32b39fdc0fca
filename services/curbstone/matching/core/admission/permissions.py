"""Checks an order against the catalogue of order types: who may enter what, and which terms go together."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order
from curbstone.matching.core.book.refusal import Refusal
from curbstone.rulebook.order_types import FEATURES, WHO, features_of


def check(book: Book, order: Order) -> Refusal | None:
    has = features_of(order.terms)
    return _check_edition(book, has) or _check_who(book, order, has) or _check_together(has)


def _check_edition(book: Book, has: list[str]) -> Refusal | None:
    settings = book.rules.settings
    for feature in has:
        deleted = FEATURES[feature].deleted
        if deleted is not None and not getattr(settings, deleted[0]):
            return Refusal(
                "not_in_this_edition",
                f"The {settings.edition} rulebook does not take {FEATURES[feature].label}; "
                f"the operator can turn on {deleted[0]}, as the legacy rulebook does.",
                deleted[1],
            )
    return None


def _check_who(book: Book, order: Order, has: list[str]) -> Refusal | None:
    contexts = [order.role, *(["utp"] if book.listing.utp else []), *(["group_3"] if book.pilot_group == 3 else [])]
    for context in contexts:
        for feature in has:
            # Anyone who may use the block facility may peg there.
            if context in FEATURES[feature].refused and not (feature == "peg" and "nybx" in has):
                return Refusal(
                    "order_type_not_allowed",
                    f"Send another kind of order: {FEATURES[feature].label} is not allowed for {WHO[context]}.",
                    FEATURES[feature].refused[context],
                )
    return None


def _check_together(has: list[str]) -> Refusal | None:
    for one in has:
        feature = FEATURES[one]
        for other in has:
            left_out = feature.only_with is not None and other != one and other not in feature.only_with
            if left_out or other in feature.not_with:
                return _conflict(one, other, feature.rule)
    if "minimum" in has and "ioc" in has and ("stp" in has or "nybx" in has):
        return _conflict(
            "minimum", "stp" if "stp" in has else "ioc", "13(f)(3)(B)" if "stp" in has else "1600(c)(2)(D)"
        )
    return None


def _conflict(one: str, other: str, rule: str) -> Refusal:
    return Refusal(
        "conflicting_terms", f"Leave one out: {FEATURES[one].label} does not go with {FEATURES[other].label}.", rule
    )
