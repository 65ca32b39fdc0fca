"""Where the `curbstone` command begins."""

import sys


def version_line() -> str:
    from importlib.metadata import version

    from curbstone.matching.core_form import core_form

    return f"curbstone {version('curbstone')} ({core_form()} core)"


def main() -> None:
    # Scripts ask for the version to see that Curbstone is there, and need not wait for every command to be imported.
    if sys.argv[1:] == ["--version"]:
        print(version_line())
        return
    from curbstone.runtime.garbage_collection import collect_rarely

    # The imports alone would set off hundreds of collections, and none of them finds anything.
    collect_rarely()
    from curbstone.cli.main import app

    app(prog_name="curbstone")
