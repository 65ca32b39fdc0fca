"""Starts and closes exchanges, two at a time, and fails if the process is not as it was."""

import asyncio
import gc
import logging
import os
import signal
import sys
import threading
import warnings

from curbstone.testing import start_exchange


def loop_policy():
    # Python 3.14 deprecates the policy, but a library can still change it.
    with warnings.catch_warnings(action="ignore"):
        return asyncio.get_event_loop_policy()


def settings():
    loggers = [logging.root, *logging.root.manager.loggerDict.values()]
    return {
        "logging": {
            each.name: (each.level, list(each.handlers), each.propagate)
            for each in loggers
            if isinstance(each, logging.Logger) and (each.level or not each.propagate or each is logging.root)
        },
        "signals": [signal.getsignal(number) for number in signal.valid_signals()],
        "gc": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count() > 0),
        "switching": sys.getswitchinterval(),
        "loops": loop_policy(),
    }


def resources():
    return {"threads": threading.enumerate(), "files": len(os.listdir("/dev/fd"))}


gc.disable()
gc.freeze()
before = settings(), resources()
for _ in range(2):
    with start_exchange() as plain, start_exchange(replay=sys.argv[1:]) as replayed:
        plain.list("XYZ")
        stream = plain.member("ACME").stream(["XYZ"])
        next(stream)
        replayed.advance(30)
        assert settings() == before[0], (settings(), before[0])
    assert (settings(), resources()) == before, (settings(), resources(), before)
