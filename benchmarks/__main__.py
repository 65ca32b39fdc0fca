import argparse
import os
import platform
from importlib import import_module
from pathlib import Path

from benchmarks.flow import load_flow
from curbstone.matching.core_form import core_form

SECTIONS = (
    "core",
    "python_api",
    "run",
    "reading",
    "backtests",
    "queue_check",
    "simulation",
    "rest",
    "broker",
    "fix",
    "flow_over_rest",
    "subscribers",
    "floods",
    "cluster",
    "scale",
    "scale_out",
    "history",
    "large_close",
    "auctions",
    "surveillance",
    "growth",
)

parser = argparse.ArgumentParser(prog="make bench ARGS=")
parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; all by default")
parser.add_argument("--flow", type=Path, help="a LOBSTER message file; by default the AAPL hour, if it is here")
arguments = parser.parse_args()
if unknown := set(arguments.sections) - set(SECTIONS):
    parser.error(f"no section {unknown.pop()}")

flow = load_flow(arguments.flow)
print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {core_form()} core")
print(f"Flow: {flow.name}, {len(flow.commands):,} commands")
for section in arguments.sections or SECTIONS:
    print(f"\n== {section}", flush=True)
    import_module(f"benchmarks.{section}").run(flow)
