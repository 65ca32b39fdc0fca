"""QuickFIX/J and QuickFIX/Go as clients, configured as docs/fix.md says. One process runs many sessions."""

import itertools
import re
import subprocess
import threading
from collections import defaultdict
from pathlib import Path

from deploy.local.maven import classpath
from tests.support.fix import Fields, stamp
from tests.support.processes import ROOT, program, required_in_ci

HERE = Path(__file__).parent
PAGE = (ROOT / "docs" / "fix.md").read_text()
(SETTINGS,) = re.findall(r"```ini\n(.*?)```", PAGE, re.DOTALL)


def quickfixj(folder):
    with required_in_ci():
        jars = classpath("QuickFIXJ", HERE / "quickfixj/pom.xml")
    # The driver runs from its source, which takes a JDK.
    program("javac")
    flags = ["-Xmx256m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]
    return Engine(folder, ["java", *flags, "-cp", jars, HERE / "quickfixj/Driver.java"], "")


def quickfixgo(folder):
    def go(*arguments):
        done = subprocess.run([program("go"), *arguments], cwd=HERE / "quickfixgo", capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    go("build", "-buildvcs=false", "-o", folder / "driver")
    return Engine(
        folder, [folder / "driver"], go("list", "-m", "-f", "{{.Dir}}/spec/", "github.com/quickfixgo/quickfix")
    )


class Engine:
    """A driver's process, and all that it has printed, by session and kind. `stock` leads to its dictionaries."""

    def __init__(self, folder, command, stock):
        self.folder, self.stock, self.numbers = folder, stock, itertools.count()
        self.heard, self.changed = defaultdict(list), threading.Condition()
        self.process = subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.process.stdout:
            name, what, text = line.rstrip("\n").split(" ", 2)
            if what in ("in", "out"):
                text = Fields((int(tag), value) for tag, value in re.findall("([0-9]+)=([^\x01]*)", text))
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
    """One session. With `stock` it validates by the engine's own dictionary, and otherwise by ours."""

    def __init__(self, engine, port, key, minor, stock=False, target="EXCHANGE", more_settings="", sender=None):
        self._engine, self.name, self._taken = engine, f"DESK{next(engine.numbers)}", 0
        self.sender = sender or self.name
        self.received, self.sent, self.errors, self.logons = (
            engine.heard[self.name, what] for what in ("in", "out", "error", "logon")
        )
        changes = {"9878": port, "YOUR_API_KEY": key, "DESK1": self.sender, "=EXCHANGE": f"={target}"}
        changes |= {"FIX.4.4": f"FIX.4.{minor}", "FIX44": f"{engine.stock if stock else 'dictionaries/'}FIX4{minor}"}
        settings = re.sub("|".join(changes), lambda found: str(changes[found[0]]), SETTINGS)
        is_lenient = stock and target != "EXCHANGE"
        (engine.folder / self.name).write_text(settings + is_lenient * "ValidateUserDefinedFields=N\n" + more_settings)
        engine.tell(f"open {self.name} {self.name}")

    def wait_for(self, probe):
        with self._engine.changed:
            assert self._engine.changed.wait_for(lambda: probe() or self.rejects(), 60), (
                self.errors,
                self.received[-3:],
            )
        assert not self.rejects(), self.errors

    def rejects(self):
        return [message for message in self.sent if message[35] in ("3", "j")]

    def send(self, kind, fields):
        self._engine.tell(f"send {self.name} 35={kind}|{f'60={stamp()}|' * (kind in 'DFGq')}{fields}")

    def news(self):
        """Returns what has come since the last call, up to the answer to a request that waits for all before it."""
        name = f"mark{next(self._engine.numbers)}"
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
        self._engine.tell(f"close {self.name}")

    def close_and_wait(self):
        self.close()
        self.wait_for(lambda: self._engine.heard[self.name, "closed"])
