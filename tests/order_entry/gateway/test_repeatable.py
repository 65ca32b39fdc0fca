"""An operator's command that carries an id applies once, and every repeat is answered as the first was."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from curbstone.launch.embedded import embedded_services
from curbstone.matching.core.book.command_ids import GENERATION_SIZE
from curbstone.messages.commands import Clock, CorporateAction, ListSecurity
from curbstone.order_entry.gateway.repeatable import RepeatableCommands
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.settings import Settings
from tests.support.api import problem
from tests.support.cluster import insist, start
from tests.support.processes import Client, eventually


def recorded(operator):
    # This command is answered only after any record that was sent before it.
    operator.command("clock", None).raise_for_status()
    return [each["action"] for each in operator.get("/v1/compliance/actions").json()]


def test_every_kind_of_answer_is_the_same_after_a_restart(start_server):
    commands = [
        ("halt", "XYZ", {}),
        ("list", "XYZ", {"previous_close": "20.00"}),
        ("corporate_action", "XYZ", {"cash_dividend": "1.00"}),
        ("member_limits", None, {"member": "ACME", "order_quantity_max": 500}),
        ("index_level", None, {"level": "0", "previous_close": "1000"}),
        ("open", "XYZ", {}),
    ]
    ids = ["one", "due:1", "x" * 128, 'nul\0"é~', "price:XYZ:1", "operator:one"]

    def answers(operator):
        found = [
            operator.command(*each[:2], **each[2], command_id=name) for each, name in zip(commands, ids, strict=True)
        ]
        return [(answer.status_code, answer.json()) for answer in found]

    server = start_server(at="10:00:00")
    first = answers(server.operator)
    assert [status for status, _ in first] == [422, 200, 200, 200, 422, 200]
    assert answers(server.operator) == first
    server.kill()
    server = start_server(at="10:05:00")
    assert answers(server.operator) == first
    (security,) = server.public.get("/v1/symbols").json()
    assert (security["phase"], security["previous_close"]) == ("continuous", "19.00")
    assert recorded(server.operator) == ["list", "corporate_action", "member_limits", "open"]
    assert problem(server.operator.command("resume", command_id="one")) == (409, "duplicate_command_id")
    assert problem(server.operator.command("halt", command_id="x" * 129)) == (422, "invalid_request")


def test_an_answer_that_rested_on_the_register_outlasts_a_change_to_it(start_server):
    operator = start_server().operator

    def allocate(member):
        for action in ({"action": "register_dmm"}, {"action": "allocate", "symbol": "XYZ"}):
            operator.post("/v1/admin/membership", json={"member": member, **action}).raise_for_status()

    def answers():
        listed = operator.command("list", previous_close="20", command_id="list")
        assigned = [operator.command("assign", dmm=dmm, command_id=dmm) for dmm in ("ONE", "TWO")]
        return [(each.status_code, each.json()) for each in (listed, *assigned)]

    allocate("ONE")
    first = answers()
    assert [status for status, _ in first] == [200, 200, 422]
    allocate("TWO")
    assert answers() == first


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_an_id_outlasts_matchings_memory_of_it(database):
    async def main():
        settings = Settings(answer_timeout_ms=60_000)
        async with embedded_services(("order-entry", "matching"), database, settings, Rulebook()) as services:
            entry = services.order_entry

            async def pay():
                dividend = CorporateAction(symbol="XYZ", cash_dividend="1.00", command_id="operator:dividend")
                return (
                    await RepeatableCommands(entry.context.store, entry.gateway).carry_out(dividend, "terms", None)
                ).events

            await entry.gateway.carry_out(ListSecurity(symbol="XYZ", previous_close="20.00"))
            first = await pay()
            for _ in range(2 * GENERATION_SIZE // 20_000):
                await entry.gateway.submit([Clock() for _ in range(20_000)])
            assert await pay() == first
            after = await entry.gateway.carry_out(CorporateAction(symbol="XYZ", cash_dividend="2.00"))
            return [event.previous_close for event in (first[0], after.events[0])]

    assert asyncio.run(main()) == ["19.00", "17.00"]


def test_any_instance_answers_a_repeat_even_of_a_command_that_was_never_answered(cluster):
    cluster.settings["answer_timeout_ms"] = 1_000
    here = start(cluster, "order-entry", "order-entry")
    there = Client(cluster.services[1].url, here.key)
    listing = {"previous_close": "20.00", "command_id": "list"}
    for operator in (here, there):
        assert problem(operator.command("list", **listing)) == (503, "outcome_unknown")
    start(cluster, "matching")
    assert insist(lambda: there.command("list", **listing)).json()["events"][0]["type"] == "listed"
    here.member("ACME")
    for kind, symbol, terms, count in (
        ("corporate_action", "XYZ", {"cash_dividend": "1.00"}, 1),
        ("kill_switch", None, {"member": "ACME"}, 3),
    ):

        def send(operator, kind=kind, symbol=symbol, terms=terms):
            return insist(lambda: operator.command(kind, symbol, command_id=kind, **terms)).json()

        with ThreadPoolExecutor(4) as threads:
            answers = list(threads.map(send, (here, there) * 2))
        assert answers == [answers[0]] * 4
        assert sum(event.get("last", False) for event in answers[0]["events"]) == count
    assert here.get("/v1/symbols").json()[0]["previous_close"] == "19.00"
    eventually(lambda: here.command("clock", None).is_success)
    assert recorded(here) == ["list", "issue_key", "corporate_action", "kill_switch"]
