"""Builds one wheel from three source roots, and compiles the cores where it can.

CURBSTONE_COMPILE=0 skips compiling, which is the default on Windows. 1 makes a failure to compile an error.
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from fnmatch import fnmatch
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

ROOTS = ("services", "shared", "apps")
COMPILED = (
    "services/curbstone/matching/core/**/*.py",
    "services/curbstone/matching/matched.py",
    "services/curbstone/auction/core/*.py",
    "services/curbstone/surveillance/core/*.py",
    "services/curbstone/matching/stage.py",
    "apps/curbstone/desks/agenda.py",
    "apps/curbstone/desks/audience.py",
    "apps/curbstone/desks/blotter.py",
    "apps/curbstone/desks/desk.py",
    "apps/curbstone/desks/staged_desk.py",
    "apps/curbstone/backtest/driver.py",
    "apps/curbstone/desks/inside.py",
    "apps/curbstone/backtest/recorded_prices.py",
    "apps/curbstone/exchange/wir*.py",
    "apps/curbstone/markets/packed_steps.py",
    "apps/curbstone/measures/costs.py",
    "apps/curbstone/measures/fills.py",
    "apps/curbstone/measures/tape.py",
    "apps/curbstone/markets/recorded*.py",
    "apps/curbstone/markets/supply.py",
    "apps/curbstone/markets/crowd.py",
    "apps/curbstone/markets/days.py",
    "apps/curbstone/markets/impact.py",
    "apps/curbstone/markets/fitted/flow.py",
    "services/curbstone/order_entry/access/identity.py",
    "services/curbstone/order_entry/fix/reports/*.py",
    "services/curbstone/order_entry/fix/requests/order_tags.py",
    "services/curbstone/order_entry/gateway/moving_orders.py",
    "services/curbstone/order_entry/gateway/outcomes.py",
    "services/curbstone/order_entry/gateway/recent_orders.py",
    "services/curbstone/order_entry/gateway/replies.py",
    "services/curbstone/order_entry/views/accounts/position.py",
    "services/curbstone/order_entry/views/accounts/projection.py",
    "services/curbstone/order_entry/views/orders/dormant.py",
    "services/curbstone/order_entry/views/orders/projection.py",
    "services/curbstone/order_entry/views/orders/sort_keys.py",
    "services/curbstone/order_entry/views/orders/stored_form.py",
    "services/curbstone/order_entry/views/projection.py",
    "shared/curbstone/bus/kafka/records/event_records.py",
    "shared/curbstone/fix/codec.py",
    "shared/curbstone/fix/faults.py",
    "shared/curbstone/fix/gap.py",
    "shared/curbstone/fix/link.py",
    "shared/curbstone/fix/sender.py",
    "shared/curbstone/fix/session.py",
    "shared/curbstone/fix/timestamps.py",
    "shared/curbstone/fix/validation.py",
    "shared/curbstone/formats/command_files.py",
    "shared/curbstone/files/numbers.py",
    "shared/curbstone/files/tables.py",
    "shared/curbstone/formats/market_data/*.py",
    "shared/curbstone/formats/replaying/*.py",
    "shared/curbstone/messages/codec.py",
    "shared/curbstone/messages/deadlines.py",
    "shared/curbstone/messages/fills.py",
    "shared/curbstone/messages/forms.py",
    "shared/curbstone/messages/kinds.py",
    "shared/curbstone/messages/old_events.py",
    "shared/curbstone/messages/order_fields.py",
    "shared/curbstone/messages/order_fold.py",
    "shared/curbstone/messages/prices.py",
    "shared/curbstone/messages/event_processor.py",
    "shared/curbstone/rulebook/auction_limits.py",
    "shared/curbstone/rulebook/auction_price.py",
    "shared/curbstone/rulebook/increments.py",
    "shared/curbstone/rulebook/order_types.py",
)
# mypyc cannot build msgspec structs, so each core keeps its own in state.py. Choices are pickled, and
# interruptible.py says why it is left out.
INTERPRETED = ("__init__", "state", "choices", "interruptible")
# Every order or auction runs through these modules. The rest are optimised lightly, which builds far sooner.
BUSY = (
    "matching.core.engine",
    "matching.core.timers",
    "matching.core.dispatch",
    "matching.core.entry",
    "matching.core.settle",
    "matching.core.book.*",
    "matching.core.admission.order_checks",
    "matching.core.allocation.*",
    "matching.core.continuous.arrival",
    "matching.core.continuous.sweep",
    "matching.core.day.auction*",
    "matching.matched",
    "matching.stage",
    "exchange.wir*",
    "backtest.*",
    "desks.*",
    "markets.*",
    "measures.*",
    "auction.core.depth",
    "auction.core.interest",
    "surveillance.core.orders",
    "surveillance.core.security",
    "order_entry.views.projection",
    "order_entry.views.accounts.p*",
    "order_entry.views.orders.p*",
    "order_entry.fix.*",
    "fix.*",
    "files.*",
    "formats.market_data.cells",
    "formats.market_data.headed_tables",
    "formats.market_data.lobster",
    "formats.market_data.records",
    "formats.market_data.source",
    "formats.market_data.taq*",
    "formats.market_data.itch_frames",
    "formats.replaying.*",
    "messages.forms",
    "messages.order_f*",
    "messages.prices",
    "messages.deadlines",
    "messages.event_processor",
    "rulebook.auction_price",
    "rulebook.increments",
)
QUIET_UNITS = 4
COMPILE = os.environ.get("CURBSTONE_COMPILE", "0" if sys.platform == "win32" else "")


class BuildAllOrNone(build_ext):
    """Compiles on every core, and says how far it has got.

    Each compiled module is a shim over one library, so half a build would not import.
    """

    def run(self) -> None:
        try:
            super().run()
        except (CCompilerError, ExecError, PlatformError, OSError) as error:
            if COMPILE == "1":
                raise
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)
            self.extensions = []
            report(f"the cores will run uncompiled, and several times slower: {error}")

    def build_extensions(self) -> None:
        library, *shims = self.extensions
        library.sources, units = join_into_units(library.sources)
        library.include_dirs.append(str(Path(library.sources[0]).parent))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            compiling = [pool.submit(self._compile, library, unit, level) for unit, level in units]
            jobs = compiling + [pool.submit(self.build_extension, shim) for shim in shims]
            while left := wait(jobs, timeout=10).not_done:
                report(f"compiling, with {len(jobs) - len(left)} of {len(jobs)} parts done")
        for job in jobs:
            job.result()
        library.extra_objects = [path for job in compiling for path in job.result()]
        self.build_extension(library)

    def _compile(self, library: Extension, unit: str, level: str) -> list[str]:
        flags = [*library.extra_compile_args, level]
        return self.compiler.compile([unit], self.build_temp, include_dirs=library.include_dirs, extra_postargs=flags)


def report(text: str) -> None:
    """Prints a line that `tools/install.py` passes on, since pip shows nothing else of a build."""
    print(f"Curbstone: {text}", file=sys.stderr, flush=True)


def join_into_units(sources: list[str]) -> tuple[list[str], list[tuple[str, str]]]:
    """Joins the modules' C files into a few. Returns the file that is left, and each new one with its `-O` flag.

    The busy modules share a file with mypyc's run-time library, so that the compiler can inline across all of them.
    """
    (shared,) = [source for source in sources if source.endswith("__native_compiled.c")]
    groups: list[list[Path]] = [[] for _ in range(1 + QUIET_UNITS)]
    for number, source in enumerate(Path(source).resolve() for source in sources if source != shared):
        module = source.stem.removeprefix("__native_curbstone___").replace("___", ".")
        is_busy = not source.name.startswith("__native_") or any(fnmatch(module, pattern) for pattern in BUSY)
        groups[0 if is_busy else 1 + number % QUIET_UNITS].append(source)
    units = []
    for number, group in enumerate(groups):
        unit = Path("build", f"unit_{number}.c")
        unit.write_text("".join(f'#include "{source.as_posix()}"\n' for source in group))
        units.append((str(unit), "-Og" if number else "-O2"))
    return [shared], units


def extensions() -> list[Extension]:
    # An editable build would leave libraries that shadow the edited sources.
    if COMPILE == "0" or not {"bdist_wheel", "build_ext"} & set(sys.argv):
        return []
    from mypyc.build import mypycify

    paths = [path for pattern in COMPILED for path in sorted(Path().glob(pattern))]
    sources = [str(path) for path in paths if path.stem not in INTERPRETED]
    report(f"translating {len(sources)} modules to C")
    # The build has none of the run-time libraries, so modules that are only imported cannot be checked.
    flags = ["--follow-imports=silent"]
    name = "curbstone.matching.core.compiled"
    return mypycify(flags + sources, group_name=name, opt_level="1", debug_level="0", multi_file=True)


package_dir = {
    ".".join(marker.parent.relative_to(root).parts): marker.parent.as_posix()
    for root in ROOTS
    for marker in sorted(Path(root).rglob("__init__.py"))
}

setup(
    packages=list(package_dir),
    package_dir=package_dir,
    package_data={"": ["py.typed", "*.html", "*.css", "*.js", "*.svg", "*.jsonl", "dictionaries/*.xml"]},
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildAllOrNone},
)
