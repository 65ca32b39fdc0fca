"""`make audit`: runs dense flows through an exchange, and reports each trade or auction that breaks a rule."""

import argparse
import gc
import json
import sys
import time
from collections import Counter
from itertools import count
from pathlib import Path

from tools.audit.findings import RULES, Finding
from tools.audit.flows import Flow, dense_flow
from tools.audit.runs import RunError, audit, rulebook_text, run, takes_short_crosses
from tools.audit.shrinking import shrink


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make audit ARGS=", description=__doc__)
    beside_python = Path(sys.executable).with_name("curbstone")
    parser.add_argument("--program", type=Path, default=beside_python, help="the `curbstone` to audit")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, help="how many seeds to run, instead of going by --trades")
    parser.add_argument("--trades", type=int, default=1_000_000, help="run seeds until there are this many trades")
    parser.add_argument("--only", choices=RULES, metavar="KIND", help="report only this kind of finding")
    parser.add_argument("--shrink", action="store_true", help="stop at the first finding, and print a short flow")
    return parser.parse_args()


def _print_shrunk(program: Path, flow: Flow, finding: Finding) -> None:
    flow, finding = shrink(program, flow, finding)
    print(f"These commands give {finding}")
    print(f"Run them {'with --calendar, ' * flow.calendar}under this rulebook:\n{rulebook_text(flow)}")
    for command in flow.commands:
        print(json.dumps(command))


def _audit_seeds(arguments: argparse.Namespace) -> bool:
    """Prints each seed's first finding of each kind and then the totals, and returns whether all passed."""
    began, short_crosses = time.monotonic(), takes_short_crosses(arguments.program)
    seen: Counter[str] = Counter()
    kinds: Counter[str] = Counter()
    for seed in count(arguments.first):
        flow = dense_flow(seed, short_crosses=short_crosses)
        report = audit(flow, run(arguments.program, flow))
        if not report.seen["trade"]:
            raise RunError(f"seed {seed} gave no trades")
        seen += report.seen + Counter(seed=1)
        findings = [each for each in report.findings if arguments.only in (None, each.kind)]
        kinds.update(each.kind for each in findings)
        for finding in {each.kind: each for each in reversed(findings)}.values():
            print(f"Seed {seed}: {finding}", flush=True)
        if findings and arguments.shrink:
            _print_shrunk(arguments.program, flow, findings[0])
            break
        if seen["seed"] >= arguments.seeds if arguments.seeds is not None else seen["trade"] >= arguments.trades:
            break
    print(
        f"{seen['seed']:,} seeds in {time.monotonic() - began:.0f} s: {seen['command']:,} commands,",
        f"{seen['rejected']:,} refused, {seen['trade']:,} trades, {seen['routed']:,} routes",
        f"and {seen['auction_called']:,} auctions. Findings:",
        ", ".join(f"{number:,} {kind}" for kind, number in kinds.most_common()) or "none",
    )
    return not kinds


def main() -> None:
    # A seed's events stay alive while it is audited, and the collector would otherwise walk them again and again.
    gc.set_threshold(200_000)
    try:
        sys.exit(0 if _audit_seeds(_arguments()) else 1)
    except RunError as error:
        print(f"The audit could not run: {error}", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
