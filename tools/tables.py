"""Writes the docs' tables that come from the code, each between a pair of comments that name it."""

import re
from pathlib import Path

import msgspec

from curbstone.rulebook.order_types import FEATURES, WHO
from curbstone.rulebook.settings import EDITIONS

DOCS = Path(__file__).parents[1] / "docs"


def _table(head, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *rows))


def _who() -> str:
    rows = [
        [each.label, *(f"no: {each.refused[who]}" if who in each.refused else "yes" for who in WHO)]
        for each in FEATURES.values()
        if each.refused
    ]
    return _table(["", *WHO.values()], rows)


def _together() -> str:
    def named(features: tuple[str, ...]) -> str:
        return ", ".join(FEATURES[feature].label for feature in features)

    rows = [[each.label, f"only with {named(each.only_with)}"] for each in FEATURES.values() if each.only_with]
    rows += [[each.label, f"not with {named(each.not_with)}"] for each in FEATURES.values() if each.not_with]
    return _table(["Order or term", "May be combined"], rows)


def _rulebook():
    amended, legacy = (msgspec.to_builtins(EDITIONS[name]) for name in ("amended", "legacy"))

    def shown(value):
        return f"`{msgspec.json.encode(value).decode()}`"

    rows = [[f"`{key}`", shown(v), shown(legacy[key]) if legacy[key] != v else ""] for key, v in amended.items()]
    return _table(["Setting", "`amended`", "`legacy`, where it differs"], rows)


TABLES = {"who": _who, "together": _together, "rulebook": _rulebook}


def refreshed(text):
    marked = r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(marked, lambda found: found[1] + TABLES[found[2]]() + found[3], text, flags=re.DOTALL)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(refreshed(page.read_text()))
