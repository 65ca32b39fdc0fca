"""What is done to the cluster. Each returns once the damage has been undone."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor

from deploy.local.cluster import SERVICES
from tools.chaos import desk
from tools.chaos.load import CLOSING

# Past the consumer group's session, so that the others take over.
_ABSENCE_S = 10


def _first(cluster, name):
    return next(service for service in cluster.services if service.name == name)


def _killing(name):
    def fault(cluster):
        service = _first(cluster, name)
        service.kill()
        time.sleep(_ABSENCE_S if name == "matching" else 1)
        service.start()

    return fault


def _killing_in_the_close(name):
    def fault(cluster):
        # With the auction service frozen, the call is sure to be open at the kill.
        auction = _first(cluster, "auction")
        auction.signal(signal.SIGSTOP)
        with ThreadPoolExecutor(1) as pool:
            closing = pool.submit(desk.command, cluster, "close", CLOSING[name])
            time.sleep(1)
            victims = [service for service in cluster.services if service.name == name]
            for service in victims:
                service.kill()
            auction.signal(signal.SIGCONT)
            for service in victims:
                service.start()
            closing.result()

    return fault


def _freeze_matching(cluster):
    service = _first(cluster, "matching")
    service.signal(signal.SIGSTOP)
    time.sleep(_ABSENCE_S + 4)
    service.signal(signal.SIGCONT)


def _add_matching(cluster):
    cluster.add("matching")


def _restarting(part):
    def fault(cluster):
        getattr(cluster, part).kill()
        getattr(cluster, part).start()

    return fault


FAILOVERS = ("kill matching", "freeze matching")
FAULTS = {f"kill {name}": _killing(name) for name in SERVICES} | {
    **{f"kill {name} in the close": _killing_in_the_close(name) for name in CLOSING},
    "freeze matching": _freeze_matching,
    "add matching": _add_matching,
    "crash PostgreSQL": _restarting("postgres"),
    "kill the broker": _restarting("kafka"),
}
