"""The times and names that the commands which look into a store take."""

import json

import pytest

from tests.support.processes import json_lines
from tests.support.results import invoke, recorded_store


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return recorded_store(tmp_path_factory.mktemp("times"))[0]


@pytest.mark.parametrize(
    ("plain", "exact"),
    [
        ("10:02", "2026-03-02T15:02:00Z"),
        ("10:02:01.5", "2026-03-02T15:02:01.5Z"),
        ("2026-02-27", "2026-02-27T23:59:59-05:00"),
        ("2026-02-27 9:31", "2026-02-27T14:31:00Z"),
    ],
)
def test_a_plain_time_or_date_is_new_yorks(data, plain, exact):
    def book(*flags):
        return json.loads(invoke("book", "XYZ", "--orders", "--data", data, *flags).stdout)

    assert book("--at", plain) == book("--at", exact) != book()


def test_a_time_before_the_listing_is_repeated_as_it_was_read(data):
    error = invoke("book", "XYZ", "--at", "2020-01-02T15:00:00Z", "--data", data, status=2).stderr
    assert "XYZ was not listed at 2020-01-02 10:00:00 in New York" in error


@pytest.mark.parametrize("command", [("audit", "XYZ"), ("explain", "XYZ", "shrunk")], ids=["audit", "explain"])
def test_a_member_may_be_named_in_lower_case(data, command):
    lower, upper = (invoke(*command, "--member", member, "--data", data).stdout for member in "aA")
    assert lower == upper
    assert "XYZ-37" in lower


@pytest.mark.parametrize("text", ["25:00", "2026-02-30", "noon", "", "0001-01-01"])
def test_what_is_no_time_is_quoted_with_examples(data, text):
    error = invoke("book", "XYZ", "--at", text, "--data", data, status=2).stderr
    assert f"--at: '{text}' is not a time such as 10:15" in error


@pytest.mark.parametrize(
    ("flags", "times"),
    [
        (["--from", "2026-03-02", "--to", "2026-03-02"], ["15:00", "15:02"]),
        (["--from", "10:01"], ["15:02"]),
        (["--to", "10:01"], ["15:00"]),
        (["--to", "2026-02-27"], []),
    ],
)
def test_surveil_keeps_the_alerts_between_two_times(data, flags, times):
    alerts = json_lines(invoke("surveil", "--data", data, *flags).stdout)
    assert [alert["time"][11:16] for alert in alerts if alert["symbol"] == "WASH"] == times


def test_surveil_refuses_a_start_after_the_end(data):
    assert "--from is after" in invoke("surveil", "--data", data, "--from", "11:00", "--to", "10:00", status=2).stderr
