"""A session's life: logging on and out, heartbeats and time-outs."""

from math import inf
from typing import Final

from curbstone.fix.codec import text
from curbstone.fix.gap import Gap
from curbstone.fix.sender import HEARTBEAT, LOGON, LOGOUT, RESEND_REQUEST, TEST_REQUEST, Sender

LOGOUT_WAIT: Final = 2.0
RESEND_REQUESTS_MAX: Final = 3
# The other side's heartbeat may be late by a fifth of the interval.
PATIENCE: Final = 1.2


class Link(Sender):
    """A sender that is logged on for a time, and watches the other side's silences.

    `logged_on` is true from the answer to the Logon until `closed` is set to why the connection must end.
    """

    def __init__(self, begin_string: str, our_id: str, their_id: str, next_in: int, next_out: int) -> None:
        super().__init__(begin_string, our_id, their_id, next_out)
        self.next_in = next_in
        self.logged_on = False
        self.closed: str | None = None
        self.heartbeat_interval = 0
        self._gap = Gap()
        self._last_heard = 0.0
        self._testing = False
        self._test_deadline = inf
        self._leaving: str | None = None
        self._logout_deadline = inf

    def logout(self, why: str, now: float) -> None:
        """Sends a Logout, and waits a short time for the answer. No message is delivered after it."""
        if not self.logged_on:
            self._end(why, now)
        elif self._leaving is None:
            self.send(LOGOUT, f"58={text(why)}\x01", now)
            self._leaving = why
            self._logout_deadline = now + LOGOUT_WAIT

    def next_deadline(self) -> float:
        """Returns when `tick` next has work, which is infinity if it has none."""
        if not self.logged_on:
            return inf
        if self._leaving is not None:
            return self._logout_deadline
        return min(self._gap.deadline, min(self._silence_deadline(), self._heartbeat_deadline()))

    def tick(self, now: float) -> None:
        if not self.logged_on or now < self.next_deadline():
            return
        if self._leaving is not None:
            self._close(self._leaving)
        elif now >= self._silence_deadline():
            self._answer_silence(now)
        elif now < self._gap.deadline:
            self.send(HEARTBEAT, "", now)
        elif self._gap.requests < RESEND_REQUESTS_MAX:
            self._request_resend(now)
        else:
            self.logout(f"message {self.next_in} was asked for {RESEND_REQUESTS_MAX} times, and did not come", now)

    def _heartbeat_deadline(self) -> float:
        return inf if self._testing or not self.heartbeat_interval else self._last_sent + self.heartbeat_interval

    def _silence_deadline(self) -> float:
        if not self.heartbeat_interval:
            return inf
        return self._test_deadline if self._testing else self._last_heard + PATIENCE * self.heartbeat_interval

    def _answer_silence(self, now: float) -> None:
        if self._testing:
            self._close("a TestRequest was not answered")
        else:
            self.send(TEST_REQUEST, f"112={self.next_out}\x01", now)
            self._testing = True
            self._test_deadline = now + PATIENCE * self.heartbeat_interval

    def _open(self, heartbeat_interval: int, route: str, more: str, now: float) -> None:
        self.logged_on = True
        self.heartbeat_interval = heartbeat_interval
        self.send(LOGON, f"{route}98=0\x01108={heartbeat_interval}\x01{more}", now)

    def _start_over(self) -> None:
        self.next_in = 1
        self.next_out = 1
        self.resends.clear()
        self._owed_through = 0
        self._gap = Gap()

    def _request_resend(self, now: float) -> None:
        self.send(RESEND_REQUEST, f"7={self.next_in}\x0116=0\x01", now)
        self._gap.note_request(now)

    def _end(self, why: str, now: float) -> None:
        """Sends a Logout, unless one was sent, and closes without waiting."""
        if self.closed is None and self._leaving is None:
            self.send(LOGOUT, f"58={text(why)}\x01", now)
        self._close(self._leaving or why)

    def _close(self, why: str) -> None:
        self.logged_on = False
        self.closed = self.closed or why
