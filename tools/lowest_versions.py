"""Prints a constraints file that pins each library to the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

USERS_EXTRAS = ("databento", "parquet")


def main() -> None:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    extras = [each for name in USERS_EXTRAS for each in project["optional-dependencies"][name]]
    for requirement in project["dependencies"] + extras:
        # A constraint may not name an extra, such as psycopg's `[binary]`.
        if bounded := re.match(r"([\w-]+)(?:\[\w+\])?>=([^,;]+)", requirement):
            print(f"{bounded[1]}=={bounded[2]}")


if __name__ == "__main__":
    main()
