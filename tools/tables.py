"""Writes the docs' tables that come from the code, each between a pair of comments that name it."""

import re
from pathlib import Path

import msgspec

from curbstone.matching.core.admission import permissions
from curbstone.rulebook.settings import EDITIONS

DOCS = Path(__file__).parents[1] / "docs"


def _table(head, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *rows))


def _who():
    refused, names = permissions.REFUSED, permissions.NAMES
    rows = [
        [name, *(f"no: {each[feature]}" if feature in each else "yes" for each in refused.values())]
        for feature, name in names.items()
        if any(feature in each for each in refused.values())
    ]
    return _table(["", *(permissions.WHO[context] for context in refused)], rows)


def _together():
    def named(features):
        return ", ".join(permissions.NAMES[feature] for feature in features)

    rows = [[named([one]), f"only with {named(others)}"] for one, others in permissions.MODIFIERS.items()]
    rows += [[named([one]), f"not with {named(others)}"] for one, (_, others) in permissions.CONFLICTS.items()]
    return _table(["", "goes"], rows)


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
