"""Builds one wheel from three source roots, and compiles the cores where it can.

CURBSTONE_COMPILE=0 skips compiling; CURBSTONE_COMPILE=1 makes a failure to compile an error.
"""

import os
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

ROOTS = ("services", "shared", "apps")
COMPILED = (
    "services/curbstone/matching/core/**/*.py",
    "services/curbstone/auction/core/*.py",
    "services/curbstone/surveillance/core/*.py",
    "apps/curbstone/exchange/wiring.py",
    "services/curbstone/order_entry/orders/pending_commands.py",
    "services/curbstone/order_entry/orders/places.py",
    "services/curbstone/order_entry/orders/projection.py",
    "services/curbstone/order_entry/projection.py",
    "shared/curbstone/formats/command_files.py",
    "shared/curbstone/messages/codec.py",
    "shared/curbstone/messages/deadlines.py",
    "shared/curbstone/messages/forms.py",
    "shared/curbstone/messages/kinds.py",
    "shared/curbstone/messages/prices.py",
    "shared/curbstone/messages/event_processor.py",
    "shared/curbstone/rulebook/auction_limits.py",
    "shared/curbstone/rulebook/auction_price.py",
    "shared/curbstone/rulebook/increments.py",
    "shared/curbstone/rulebook/order_types.py",
)
COMPILE = os.environ.get("CURBSTONE_COMPILE", "")


class BuildAllOrNone(build_ext):
    """Each compiled module is a shim over one library, so half a build would not import."""

    def run(self):
        try:
            super().run()
        except (CCompilerError, ExecError, PlatformError, OSError) as error:
            if COMPILE == "1":
                raise
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)
            self.extensions = []
            print(f"warning: the matching core will run uncompiled: {error}", file=sys.stderr)


def extensions():
    # An editable build would leave libraries that shadow the edited sources.
    if COMPILE == "0" or not {"bdist_wheel", "build_ext"} & set(sys.argv):
        return []
    from mypyc.build import mypycify

    # mypyc cannot build msgspec structs, so each core keeps its own in state.py.
    # interruptible.py says why it is left out.
    paths = [path for pattern in COMPILED for path in sorted(Path().glob(pattern))]
    sources = [str(path) for path in paths if path.stem not in ("__init__", "state", "interruptible")]
    # The build has none of the run-time libraries, so modules that are only imported cannot be checked.
    flags = ["--follow-imports=silent"]
    return mypycify(flags + sources, group_name="curbstone.matching.core.compiled", opt_level="2", debug_level="0")


package_dir = {
    ".".join(marker.parent.relative_to(root).parts): marker.parent.as_posix()
    for root in ROOTS
    for marker in sorted(Path(root).rglob("__init__.py"))
}

setup(
    packages=list(package_dir),
    package_dir=package_dir,
    package_data={"": ["py.typed", "*.html", "*.css", "*.js", "*.svg"]},
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildAllOrNone},
)
