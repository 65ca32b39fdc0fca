from datetime import date

import pytest

from curbstone.order_entry.access import membership as m

DMM, SLP = m.RegisterDmm(member="A"), m.RegisterSlp(member="A")
ADMIT = m.Program(member="A", decision="admit")


def on(today, *history):
    return m.fold([(action, date.fromisoformat(day)) for day, action in history], date.fromisoformat(today))


def allocate(**terms):
    return m.Allocate(member="A", symbol="XYZ", **terms)


def refusal(register, action, day):
    with pytest.raises(m.Refused) as refused:
        register.act(action, date.fromisoformat(day))
    return refused.value.rule


@pytest.mark.parametrize(("today", "status"), [("2027-02-28", "pending"), ("2027-03-01", "lapsed")])
def test_an_allocation_lapses_after_eighteen_months(today, status):
    assert on(today, ("2025-08-31", DMM), ("2025-08-31", allocate())).allocations["XYZ"].status == status


def test_the_introductory_program_is_for_listed_etps_and_ends_in_forfeit_without_a_transition():
    history = [("2026-01-10", SLP), ("2026-01-10", ADMIT), ("2026-01-11", allocate(listed=True, etp=True, adr=True))]
    assert refusal(on("2026-02-01", *history), allocate(), "2026-02-01") == "104B(e)(2)"
    lapsed = on("2027-01-10", *history)
    assert (lapsed.allocations["XYZ"].status, refusal(lapsed, DMM, "2028-01-09")) == ("forfeited", "104B(f)")
    assert on("2027-06-01", *history, ("2026-12-01", DMM)).allocations["XYZ"].status == "active"


def test_a_disapproved_applicant_waits_three_months():
    register = on("2026-01-10", ("2026-01-10", SLP), ("2026-01-10", m.Program(member="A", decision="disapprove")))
    assert refusal(register, ADMIT, "2026-04-09") == "104B(c)"
    register.act(ADMIT, date(2026, 4, 10))
    assert register.units["A"].program_ends == date(2027, 4, 10)


def test_one_missed_quarter_is_a_warning_and_two_cost_a_months_eligibility():
    history = [
        ("2025-12-15", DMM),
        ("2025-12-15", allocate(listed=True)),
        ("2026-02-01", m.IssuerContact(member="A", symbol="XYZ")),
    ]
    assert on("2026-06-30", *history).units["A"].warnings == []
    warned = on("2026-07-01", *history).units["A"]
    assert (len(warned.warnings), warned.ineligible_until) == (1, None)
    assert refusal(on("2026-10-31", *history), allocate(), "2026-10-31") == "104(e)(3)"
    assert on("2026-10-31", *history).units["A"].ineligible_until == date(2026, 11, 1)
