"""Today's Curbstone as a later release with a corrected rule: next_release.py FOLDER ARGUMENTS...

The rules version is one higher and trades cite their clause differently, so no stored trade can be replayed. The clock
and the auctions are staged.py's. Two more files in FOLDER change what happens:

- With `together`, `service matching` runs all five services, which saves starting five interpreters.
- With `die-after`, the process is killed just after the third SQL statement that matches the file's pattern. Views
  are then saved every few batches, so that even a small store's rebuild has a middle.
"""

import os
import re
import signal
from importlib import import_module
from itertools import count

import sqlalchemy
import staged


def correct_a_rule():
    # This comes before the engine is imported, since other modules copy the version.
    import_module("curbstone.matching.core.book.rules").RULES_VERSION += 1
    engine = import_module("curbstone.matching.core.engine").Engine
    trade = import_module("curbstone.messages.events").Trade
    apply = engine.apply

    def apply_corrected(self, command):
        events = apply(self, command)
        for event in events:
            if type(event) is trade and event.rule.startswith("72(c)"):
                event.rule += ", corrected"
        return events

    engine.apply = apply_corrected


def run_services_together():
    cluster = import_module("curbstone.launch.cluster")
    services = cluster.Services
    cluster.Services = lambda _, context: services(cluster.SERVICES, context)


def save_views_often():
    reader = import_module("curbstone.store.log.reader").StoreReader
    page = reader.page
    reader.page = lambda self, log, first, last, *size: page(self, log, first, min(last, first + 19), *size)
    import_module("curbstone.runtime.following.follower")._UNSAVED_BYTES_MAX = 0


def die_after(pattern):
    matches = count(1)

    @sqlalchemy.event.listens_for(sqlalchemy.Engine, "after_cursor_execute", named=True)
    def die(statement, **_):
        if re.search(pattern, statement) and next(matches) == 3:
            os.kill(os.getpid(), signal.SIGKILL)


folder = staged.take_control()
correct_a_rule()
if (folder / "together").exists():
    run_services_together()
if (folder / "die-after").exists():
    save_views_often()
    die_after((folder / "die-after").read_text())
staged.run()
