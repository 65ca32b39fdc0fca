import argparse
import shutil
import signal
import sys
import tempfile
import traceback
from collections.abc import Callable
from pathlib import Path

from deploy.local.children import Missing
from deploy.local.cluster import SERVICES
from tools.chaos.faults import FAULTS
from tools.chaos.report import Report, Stalled
from tools.chaos.run import Plan, run

_USUAL_FAULT_S = 20


def _up_to(most: int) -> Callable[[str], int]:
    def count(text: str) -> int:
        if not 1 <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"give a number from 1 to {most:,}")
        return int(text)

    return count


def _plan() -> Plan:
    parser = argparse.ArgumentParser(prog="make chaos ARGS=")
    add = parser.add_argument
    add("--orders", type=_up_to(10_000_000), default=100_000, help="send at least this many")
    add("--rate", type=_up_to(100_000), help="orders a second during the faults; by default 200 to 2,000, by --orders")
    add("--only", action="append", choices=FAULTS, help="cause just this fault")
    add("--repeat", type=_up_to(1_000), default=1, help="cause the faults this many times, on one cluster")
    add("--without", choices=("fencing", "deduplication"), help="remove a safeguard; the check should fail")
    add("--slow-commits", action="store_true", help="so that a freeze catches matching before a commit")
    given = parser.parse_args()
    faults = list(given.only or FAULTS) * given.repeat
    rate = given.rate or min(2_000, max(200, given.orders / (_USUAL_FAULT_S * len(faults))))
    alterations = [name for name in (given.without, given.slow_commits and "slow-commits") if name]
    return Plan(given.orders, rate, faults, alterations)


def _check_logs(folder: Path, report: Report) -> None:
    for path in sorted(path for name in SERVICES for path in folder.glob(f"{name}-*.log")):
        with path.open(errors="replace") as log:
            for line in log:
                if "Traceback" in line:
                    report.fail("tracebacks in the services' logs", f"{line[-1000:].strip()} in {path.name}")


def main() -> None:
    plan = _plan()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    folder = Path(tempfile.mkdtemp(prefix="curbstone-chaos-"))
    # PostgreSQL may run as another user, who must be able to enter.
    folder.chmod(0o711)
    report = Report(folder / "chaos.log")
    report.say(f"Starting three brokers, PostgreSQL and two of every service in {folder}")
    try:
        run(plan, folder, report)
    except (Stalled, Missing, KeyboardInterrupt) as error:
        report.fail("runs cut short", str(error) or "interrupted")
    except Exception:
        report.fail("runs cut short", traceback.format_exc())
    _check_logs(folder, report)
    report.sum_up()
    if report.failures:
        sys.exit(f"The logs, the database and the topics are kept in {folder}. chaos.log has the time of each fault.")
    shutil.rmtree(folder)
    print("Nothing was lost or applied twice, no topic or stream has a gap, and the store verifies.")


main()
