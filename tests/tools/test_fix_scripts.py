import pytest

from tests.fix.wire import DICTIONARY
from tests.support.processes import real_data
from tools.fix_scripts import run_script, run_version

LOGON = "iCONNECT\nI8=FIX.4.4|35=A|34=1|49=TW44|52=<TIME>|56=ISLD|98=0|108=30|\n"


@pytest.mark.parametrize(("version", "count"), [("42", 58), ("44", 59)])
def test_every_acceptance_script_passes(version, count):
    results = run_version(real_data("quickfix"), version)
    assert {name: why for name, why in results.items() if why} == {}
    assert len(results) == count


@pytest.mark.parametrize(
    ("steps", "why"),
    [
        ("E35=A|108=30|58=ignored|", "None"),
        ("E35=A|108=31|", "line 3: expected 108=31"),
        ("E35=A|122=00000000-00:00:00|", "line 3: expected 122"),
        ("eDISCONNECT", "line 3: expected a disconnect"),
        ("E35=A|\neDISCONNECT", "line 4: the connection stayed open"),
        ("i2,CONNECT\nE2,35=A|", "line 4: nothing came"),
    ],
)
def test_the_runner_says_where_a_script_fails(steps, why):
    assert str(run_script((LOGON + steps).replace("|", "\x01"), "44", DICTIONARY)).startswith(why)
