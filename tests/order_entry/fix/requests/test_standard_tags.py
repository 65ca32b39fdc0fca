"""What the standard allows is taken, and reports say back what was asked."""

import logging
from xml.etree import ElementTree

import pytest

from curbstone.fix.dictionary import Dictionary
from tests.support.fix import told
from tests.support.processes import real_data

BID = "54=1|38=100|40=2|44=20.00"
VALUES = {"BOOLEAN": "N", "UTCTIMESTAMP": "20260105-15:00:00", "LOCALMKTDATE": "20260105", "MONTHYEAR": "202601"}


def fields_for(dictionary, layout, tag):
    field = dictionary.fields[tag]
    if tag in layout.groups:
        entry = layout.groups[tag]
        return f"{tag}=2|" + "|".join([fields_for(dictionary, entry, each) for each in entry.tags] * 2)
    return f"{tag}={min(field.values) if field.values else VALUES.get(field.type, 'USD' if tag == 15 else '1')}"


@pytest.mark.parametrize("minor", [2, 4])
def test_no_tag_of_the_standard_dictionary_gets_a_session_reject(log_on, minor):
    text = real_data(f"quickfix/FIX4{minor}.xml").read_bytes()
    dictionary, client = Dictionary.from_xml(text), log_on(version=f"FIX.4.{minor}", target="EXCHANGE")
    assert ElementTree.fromstring(text).get("minor") == str(minor)
    required = {11: "a", 41: "b", 55: "XYZ", 54: "1", 38: "100", 40: "2", 44: "20"}
    for kind in "DFGH":
        layout = dictionary.messages[kind]
        for tag in layout.tags.keys() - required.keys():
            base = [
                f"{name}={value}{tag if name == 11 else ''}" for name, value in required.items() if name in layout.tags
            ]
            answer = client.ask(kind, "|".join([*base, fields_for(dictionary, layout, tag)]))
            assert answer[35] in "89", (kind, tag, answer)
            assert all(map(dictionary.messages[answer[35]].has, answer.keys() - dictionary.header.tags.keys() - {10}))
            client.rest()


@pytest.mark.parametrize(("fields", "name"), [("152=2000", "CashOrderQty (152)"), ("38=100|201=1", "PutOrCall (201)")])
def test_a_tag_that_would_change_the_order_is_named_in_its_refusal(log_on, fields, name):
    refusal = log_on().order("a", f"54=1|40=2|44=20|{fields}")
    assert (refusal[150], name in refusal[58]) == ("8", True)


def test_a_hubs_ids_the_suffix_and_the_parties_come_back_even_after_a_new_logon(exchange, log_on):
    exchange.list("BRK.B")
    client, route = log_on(target="EXCHANGE"), "115=FUND|116=DESK|50=TRADER:1"
    parties = "453=2|448=ME|447=D|452=11|448=FIRM+CO|447=D|452=1"
    reports = [client.ask("D", f"{route}|11=a|55=BRK|65=B|{BID}|{parties}|526=second")]
    client.drop()
    exchange.member("OTHER").order("BRK.B", "sell", 100, "20.00")
    client.log_on(exchange.fix_port)
    reports += client.rest()
    assert told(reports, 128, 129, 57, 55, 65, 526, 448, 9730) == ["FUND DESK TRADER:1 BRK B second FIRM+CO -"] * 2
    refusals = [client.ask("D", f"{route}|11=b|55=NO|65=B|{BID}"), client.ask("F", f"{route}|11=c|41=no|55=XYZ|54=1")]
    assert told(refusals, 35, 128, 55, 65) == ["8 FUND NO B", "9 FUND - -"]


def test_the_extended_session_gets_no_tag_that_release_0_2_0_did_not_send(log_on):
    assert {15, 21, 526}.isdisjoint(log_on().order("a", f"{BID}|15=USD|21=1|526=second"))


def test_the_status_of_all_ones_orders(exchange, log_on):
    client = log_on()
    assert told([client.ask("AF", "584=none|585=7")], 150, 584, 911, 912) == ["I none 0 Y"]
    client.order("a")
    exchange.member("ACME").order("XYZ", "sell", 100, "21.00", "b")
    for scope, expected in (("585=7", ["a 2 N", "b 2 Y"]), ("585=1|55=XYZ|54=2", ["b 1 Y"])):
        client.send("AF", f"584=all|{scope}")
        assert told(client.rest(), 11, 911, 912) == expected


def test_a_clients_rejects_are_logged(log_on, caplog):
    client = log_on()
    with caplog.at_level(logging.WARNING):
        client.send("3", "45=1|371=9730|58=Invalid tag number")
        client.send("j", "372=8|380=3")
        client.rest()
        client.rest()
    assert ["9730" in record.message for record in caplog.records if "has rejected" in record.message] == [True, False]
