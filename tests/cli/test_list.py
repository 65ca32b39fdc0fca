"""`curbstone list`."""

from curbstone.formats.securities import read_securities
from tests.support.processes import OPERATOR_KEY, curbstone, json_lines, real_data
from tests.support.securities import EXAMPLE


def test_listing_into_a_folder_twice_lists_once(tmp_path):
    assert "Listed 3 " in curbstone("list", EXAMPLE, "--data", tmp_path).stdout
    assert "3 were listed already" in curbstone("list", EXAMPLE, "--data", tmp_path).stdout
    events = json_lines(curbstone("events", "--data", tmp_path).stdout)
    assert [event["symbol"] for event in events if event["type"] == "listed"] == ["XYZ", "ABC.A", "FUND"]


def test_a_running_exchange_is_listed_into_through_its_url(start_server):
    server = start_server()
    assert "--url" in curbstone("list", EXAMPLE, "--data", server.data, status=1).stderr
    refusal = curbstone("list", EXAMPLE, "--url", server.url, operator_key="wrong", status=2).stderr
    assert refusal.endswith("answered 401: set CURBSTONE_OPERATOR_KEY to its operator's key\n")
    curbstone("list", EXAMPLE, "--url", server.url, "--phase", "continuous", operator_key=OPERATOR_KEY)
    assert [each["phase"] for each in server.public.get("/v1/symbols").json()] == ["continuous"] * 3


def test_the_real_symbol_directory():
    listings = {each.symbol: each for each in read_securities(real_data("otherlisted.txt"), {}, print)}
    assert len(listings) == 6606
    assert (listings["BRK.A"].round_lot, listings["SPY"].etp) == (1, True)
