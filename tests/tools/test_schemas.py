import json
import re
import subprocess

import jsonschema
import pytest

from curbstone.exchange import Exchange
from tools.schemas.compatibility import breaks
from tools.schemas.generate import FOLDER, documents
from tools.simulate.flows import Flow

NAMES = ("commands.json", "events.json", "openapi.json", "asyncapi.json")
# Release 0.1.0 took any number of SLPs and any text in a record, and either could stop trading for good.
CORRECTED = r"\(message ((list|assign)\)\.slps|record\)\.(actor|action|details)) \(\w+\) has tighter bounds"


def load(name):
    return json.loads((FOLDER / name).read_text())


def test_the_schemas_are_current():
    assert {path.name: path.read_text() for path in FOLDER.iterdir()} == documents(), "run make generated"


@pytest.mark.parametrize("name", NAMES)
def test_no_earlier_version_is_broken(name):
    def git(*arguments):
        return subprocess.run(["git", *arguments], cwd=FOLDER, capture_output=True, text=True).stdout

    commits = git("log", "--format=%H", "--", name).split() or pytest.skip("needs the git history")
    for commit in commits:
        found = breaks(json.loads(git("show", f"{commit}:./{name}")), load(name))
        assert [each for each in found if not re.search(CORRECTED, each)] == [], commit


def messages_in(name):
    document = load(name)
    schemas = document.get("$defs") or document["components"]["schemas"]
    ours = {*load("commands.json")["$defs"], *load("events.json")["$defs"], "DeadLetter"}
    requests = {title for title in schemas if title.endswith("Request")}
    return document, {title: schema for title, schema in schemas.items() if title in ours | requests}


@pytest.mark.parametrize("name", NAMES)
def test_every_field_of_every_message_is_described(name):
    _, schemas = messages_in(name)
    fields = [(title, *field) for title, schema in schemas.items() for field in schema["properties"].items()]
    assert len(fields) > 200
    assert [(title, field) for title, field, schema in fields if not schema.get("description")] == []


@pytest.mark.parametrize("name", NAMES)
def test_every_message_has_an_example_that_its_schema_accepts(name):
    document, schemas = messages_in(name)
    definitions = {key: document[key] for key in ("$defs", "components") if key in document}
    for schema in schemas.values():
        if "type" in schema["properties"]:
            jsonschema.validate(schema["examples"][0], schema | definitions)


def trade(document):
    return document["$defs"]["Trade"]


def order(document):
    return document["$defs"]["NewOrder"]


@pytest.mark.parametrize(
    ("name", "change", "broken"),
    [
        ("events.json", lambda new: trade(new)["properties"].update(note={"type": "string"}), False),
        ("events.json", lambda new: trade(new)["properties"].pop("price"), True),
        ("events.json", lambda new: trade(new)["required"].remove("price"), True),
        ("events.json", lambda new: trade(new)["properties"].update(price={"type": "number"}), True),
        ("events.json", lambda new: new["anyOf"].pop(), True),
        ("commands.json", lambda new: order(new)["properties"]["side"]["enum"].append("borrow"), False),
        ("commands.json", lambda new: order(new)["properties"]["side"]["enum"].pop(), True),
        ("commands.json", lambda new: order(new)["required"].append("price"), True),
        ("commands.json", lambda new: order(new)["properties"]["quantity"].update(maximum=5), True),
        ("openapi.json", lambda new: new["paths"]["/v1/orders"].pop("delete"), True),
        ("openapi.json", lambda new: new["components"]["schemas"]["Fill"]["properties"].pop("price"), True),
        ("asyncapi.json", lambda new: new["channels"]["events"].update(address="renamed"), True),
    ],
)
def test_the_check_tells_a_break_from_an_addition(name, change, broken):
    new = load(name)
    change(new)
    assert bool(breaks(load(name), new)) == broken


def test_real_messages_fit_their_schemas():
    commands, events = (jsonschema.Draft202012Validator(load(name)) for name in NAMES[:2])
    exchange = Exchange()
    for command in Flow(1).commands(60):
        commands.validate(command)
        for event in exchange.send(command):
            events.validate(event)
