"""QuickFIX/J as a client, configured as docs/fix.md says. One JVM runs every session."""

import itertools
import re
import subprocess
import threading
from collections import defaultdict
from pathlib import Path

from deploy.local.maven import classpath
from tests.support.fix import stamp
from tests.support.processes import ROOT, program, required_in_ci

HERE = Path(__file__).parent
PAGE = (ROOT / "docs" / "fix.md").read_text()
(SETTINGS,) = re.findall(r"```ini\n(.*?)```", PAGE, re.DOTALL)


class Jvm:
    """The driver's process, and all that it has printed, by session and kind."""

    def __init__(self, folder):
        with required_in_ci():
            jars = classpath("QuickFIXJ", HERE / "pom.xml")
        # The driver runs from its source, which takes a JDK.
        program("javac")
        self.folder, self.numbers = folder, itertools.count()
        self.heard, self.changed = defaultdict(list), threading.Condition()
        command = ["java", "-Xmx256m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-cp", jars, HERE / "Driver.java"]
        self.process = subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.process.stdout:
            name, what, text = line.rstrip("\n").split(" ", 2)
            if what in ("in", "out"):
                text = {int(tag): value for tag, value in re.findall("([0-9]+)=([^\x01]*)", text)}
            with self.changed:
                self.heard[name, what].append(text)
                self.changed.notify_all()

    def tell(self, line):
        print(line, file=self.process.stdin, flush=True)

    def close(self):
        self.process.kill()
        self._reader.join()
        self.process.communicate()


class Initiator:
    """One session. With `stock` it validates by the dictionary in QuickFIX/J's jar, and otherwise by ours."""

    def __init__(self, jvm, port, key, minor, stock=False, target="CURBSTONE", more_settings=""):
        self._jvm, self.name, self._taken = jvm, f"DESK{next(jvm.numbers)}", 0
        self.received, self.sent, self.errors, self.logons = (
            jvm.heard[self.name, what] for what in ("in", "out", "error", "logon")
        )
        changes = {"9878": port, "YOUR_API_KEY": key, "DESK1": self.name, "=CURBSTONE": f"={target}"}
        changes |= {"FIX.4.4": f"FIX.4.{minor}", "dictionaries/FIX44": f"{'' if stock else 'dictionaries/'}FIX4{minor}"}
        settings = re.sub("|".join(changes), lambda found: str(changes[found[0]]), SETTINGS)
        (jvm.folder / self.name).write_text(settings + stock * "ValidateUserDefinedFields=N\n" + more_settings)
        jvm.tell(f"open {self.name} {self.name}")

    def wait_for(self, probe):
        with self._jvm.changed:
            assert self._jvm.changed.wait_for(lambda: probe() or self.rejects(), 60), (self.errors, self.received[-3:])
        assert not self.rejects(), self.errors

    def rejects(self):
        return [message for message in self.sent if message[35] in ("3", "j")]

    def send(self, kind, fields):
        self._jvm.tell(f"send {self.name} 35={kind}|60={stamp()}|{fields}")

    def news(self):
        """Returns what has come since the last call, up to the answer to a request that waits for all before it."""
        name = f"mark{next(self._jvm.numbers)}"
        self.wait_for(lambda: self.logons)
        self.send("H", f"11={name}|55=XYZ|54=1")
        self.wait_for(lambda: any(each.get(11) == name for each in self.received[self._taken :]))
        new = self.received[self._taken :]
        self._taken += len(new)
        return [each for each in new if each[35] not in "0124A" and each.get(11) != name]

    def ask(self, kind, fields):
        self.wait_for(lambda: self.logons)
        self.send(kind, fields)
        return self.news()

    def close(self):
        self._jvm.tell(f"close {self.name}")
