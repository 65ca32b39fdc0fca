"""The FIX sessions that the recorded stores hold, and how they go on. Each has a bid in the symbol FIX."""

from tests.support.fix import Closed, FixClient, told
from tests.support.processes import eventually

MEMBER = "WIRE"
# A report that is sent again differs in its length, its checksum, its times and its PossDupFlag.
RESENT_TAGS = (9, 10, 43, 52, 122)


def content(report):
    return {str(tag): value for tag, value in report.items() if tag not in RESENT_TAGS}


def log_on(client, port):
    """Logs on, which has to wait if the session's claim by a killed instance has not yet run out."""

    def attempt():
        numbers = client.next_in, client.next_out
        try:
            if client.log_on(port)[35] == "A":
                return True
        except Closed:
            pass
        client.next_in, client.next_out = numbers
        return False

    eventually(attempt)


class Sessions:
    """Plays two sessions. AWAY misses a fill, and LIVE is still connected when the exchange ends."""

    def __init__(self, flow):
        self._flow = flow
        self._clients = {
            "AWAY": FixClient(flow.keys[MEMBER], "FIX.4.4", "AWAY"),
            "LIVE": FixClient(flow.keys[MEMBER], "FIX.4.2", "LIVE"),
        }
        self._reports = {name: [] for name in self._clients}

    def monday_morning(self):
        self._flow.list("FIX")
        self._log_on()
        self._ask("AWAY", "D", "11=away|38=300|44=20.00")
        self._ask("AWAY", "G", "11=away-2|41=away|38=400|44=20.00")
        self._ask("LIVE", "D", "11=live|38=200|44=19.98")
        for name in self._clients:
            self._log_out(name)

    def monday_later(self):
        self._log_on()
        self._ask("AWAY", "G", "11=away-3|41=away-2|38=500|44=20.00")
        self._ask("LIVE", "G", "11=live-2|41=live|38=200|44=19.99")
        self._log_out("AWAY")
        self._flow.order("FIX", "B", "unheard", "sell", 100, "20.00")

    def facts(self):
        return {
            name: {"version": each.version, "numbers": [each.next_in, each.next_out], "reports": self._reports[name]}
            for name, each in self._clients.items()
        }

    def _log_on(self):
        for client in self._clients.values():
            log_on(client, self._flow.stage.fix_port())

    def _log_out(self, name):
        assert self._clients[name].ask("5", "")[35] == "5"
        self._clients[name].drop()

    def _ask(self, name, kind, fields):
        report = self._clients[name].ask(kind, f"{fields}|21=1|55=FIX|54=1|40=2")
        assert (report[35], report[150]) == ("8", {"D": "0", "G": "5"}[kind]), report
        self._reports[name].append(content(report))


def everything_again(client):
    """Asks for every message of the session. Returns the reports that are sent again, and those that are new."""
    client.send("2", "7=1|16=0")
    again, new = [], []
    for message in client.rest():
        if message[35] == "2":
            client.send("4", f"123=Y|36={client.next_out}", number=int(message[7]), again=True)
        elif message[35] == "8":
            (again if 43 in message else new).append(message)
    return again, new


def check_sessions(stage, keys, sessions):
    """Each session keeps its numbers, its reports, the fill that it missed, and its order's latest ClOrdID."""
    expected = {"AWAY": ("away-3", ["away-3 100"], "100"), "LIVE": ("live-2", [], "0")}
    for name, (latest, missed, filled) in expected.items():
        client = FixClient(keys[MEMBER], sessions[name]["version"], name)
        client.next_in, client.next_out = sessions[name]["numbers"]
        log_on(client, stage.fix_port())
        again, new = everything_again(client)
        reports = sessions[name]["reports"]
        assert [content(each) for each in again[: len(reports)]] == reports
        unheard = {each[17]: each for each in again[len(reports) :] + new}
        assert told(unheard.values(), 11, 32) == missed
        cancelled = client.ask("F", f"11={name}-end|41={latest}|55=FIX|54=1")
        assert told([cancelled], 150, 41, 14) == [f"4 {latest} {filled}"]
        client.drop()
