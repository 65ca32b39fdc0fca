"""Whatever matching accepts, every later stage can store and publish."""

import json
import re
from contextlib import closing

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from curbstone.bus.kafka.records.oversized import RECORD_BYTES_MAX
from curbstone.matching.core.book.rules import RULES_VERSION
from curbstone.matching.core.book.state import ControlState
from curbstone.matching.core.engine import Engine
from curbstone.messages.batch import Log
from curbstone.messages.codec import encode_lines
from curbstone.messages.commands import ListSecurity, Record
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.clock import wall_clock
from curbstone.store.log.writer import LogWriter
from curbstone.store.sql.database import Database
from tests.support.cluster import insist, kcat, read_topic, start
from tests.support.processes import ROOT, Client, curbstone, eventually

SCHEMA = json.loads((ROOT / "schemas/commands.json").read_text())
TYPES = SCHEMA["$defs"]
COMMANDS = {name: each for name, each in TYPES.items() if "type" in each.get("properties", {})}
AWKWARD = ("\x00", "\U0001f600", '"', "\\", "%", "\u2028", "a")


def resolved(schema):
    return TYPES[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def unbounded_parts(schema, path):
    schema = resolved(schema)
    for each in schema.get("anyOf", ()):
        yield from unbounded_parts(each, path)
    for name, each in schema.get("properties", {}).items():
        yield from unbounded_parts(each, f"{path}.{name}")
    if "items" in schema:
        yield from unbounded_parts(schema["items"], path) if "maxItems" in schema else [path]
    if schema.get("additionalProperties") and "KiB" not in schema.get("description", ""):
        yield path
    # Outside a character class, only these repeat without a limit.
    endless = re.search(r"[*+]|,}", re.sub(r"\[[^]]*]", "", schema.get("pattern", "*")))
    if "string" in schema.get("type", ()) and endless and not {"maxLength", "enum", "format"} & schema.keys():
        yield path


def test_every_text_and_list_in_a_command_has_a_limit():
    assert len(COMMANDS) > 30
    assert [path for name, each in COMMANDS.items() for path in unbounded_parts(each, name)] == []
    assert list(unbounded_parts({"type": "array", "items": {"type": "integer"}}, "list")) == ["list"]


def awkward_text(length):
    return st.builds(lambda letter, count: letter * count, st.sampled_from(AWKWARD), st.sampled_from((1, length)))


def values(schema):
    """Leans toward the limits of the schema, and toward characters that something downstream might refuse."""
    schema = resolved(schema)
    kind = schema.get("type")
    if "anyOf" in schema or "enum" in schema:
        return st.one_of(*map(values, schema.get("anyOf", ())), *map(st.just, schema.get("enum", ())))
    if "properties" in schema:
        fields = {
            name: values(each) for name, each in schema["properties"].items() if name not in ("time", "command_id")
        }
        return st.fixed_dictionaries({name: fields.pop(name) for name in schema["required"]}, optional=fields)
    if kind == "object":
        return st.dictionaries(
            st.sampled_from(("case_id", "assignee", "member", "\x00")), awkward_text(40_000), max_size=3
        )
    if kind == "array":
        counts = st.sampled_from((0, 1, schema["maxItems"], schema["maxItems"] + 1))
        return st.builds(lambda item, count: [item] * count, values(schema["items"]), counts)
    if kind == "integer":
        return st.sampled_from(
            (schema.get("minimum", 0), min(100, schema.get("maximum", 100)), schema.get("maximum", 2**70))
        )
    if "examples" in schema:
        free = [awkward_text(64)] if "[^" in schema["pattern"] else []
        return st.one_of(st.just(schema["examples"][0]), st.from_regex(schema["pattern"], fullmatch=True), *free)
    times = st.sampled_from(("1970-01-02T00:00:00Z", "2199-12-30T00:00:00Z"))
    simple = {"null": st.none(), "boolean": st.booleans()}
    return times if "format" in schema else simple.get(kind, awkward_text(schema.get("maxLength", 1)))


def drawn_commands():
    commands = []

    @settings(max_examples=12, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(st.tuples(*map(values, COMMANDS.values())))
    def draw(one_of_each):
        commands.extend(one_of_each)

    draw()
    # Most are for one listed symbol, so that they get further than `unknown_symbol`.
    listed = [each | {"symbol": "XYZ"} if "symbol" in each and each["type"] != "list" else each for each in commands]
    return [each | {"command_id": f"{number}{AWKWARD[number % 7] * 100}"} for number, each in enumerate(listed)]


def check_all_is_well(cluster):
    for service in cluster.services:
        eventually(lambda service=service: Client(service.url).get("/readyz").is_success)
        assert "Traceback" not in service.log.read_text()


def test_any_command_of_the_schemas_is_a_dead_letter_or_reaches_the_store_the_views_and_the_topics(cluster):
    cluster.settings |= {"partitions": 1, "rulebook": "legacy", "schedule": "manual"}
    operator = start(cluster, "order-entry", "matching", "routing", "auction", "surveillance")
    insist(lambda: operator.command("list", previous_close="20.00", phase="continuous", dmm="ACME"))
    commands = drawn_commands()
    lines = "".join(json.dumps(each) + "\n" for each in commands)
    kcat(cluster, "commands", "-P", "-p", 0, "-X", "message.max.bytes=1000000", stdin=lines.encode())
    assert insist(lambda: operator.command("list", "LAST", previous_close="20.00")).status_code == 200

    def settled():
        stored = curbstone("events", "--control", **cluster.settings).stdout.split("\n")[:-1]
        answered = {event["command_id"] for event in map(json.loads, stored) if event.get("last")}
        letters = read_topic(cluster, "dead-letters").count("\n")
        return letters + sum(each["command_id"] in answered for each in commands) == len(commands) and (stored, letters)

    stored, letters = eventually(settled, 90)
    assert 0 < letters < len(commands) / 2
    assert max(len(line.encode()) for line in stored) < RECORD_BYTES_MAX
    published = {line for name in ("events", "floor", "alerts") for line in read_topic(cluster, name).split("\n")}
    assert set(stored) <= published
    for path in ("/v1/compliance/actions?limit=1000", "/v1/symbols", "/v1/admin/membership"):
        assert operator.get(path).status_code == 200
    check_all_is_well(cluster)
    for service in cluster.services:
        assert not re.search(r"skipped_events_total\S* [1-9]", Client(service.url).get("/metrics").text)


def test_a_store_that_holds_a_nul_and_an_event_too_long_for_kafka_trades_on(cluster):
    cluster.settings |= {"partitions": 1}
    curbstone("migrate", **cluster.settings)
    commands = [
        Record(actor="ops", action="note\x00", command_id="nul", time=wall_clock()),
        ListSecurity(
            symbol="BIG", previous_close="20.00", slps=tuple(f"S{n}" for n in range(130_000)), command_id="big"
        ),
    ]
    engine = Engine(Rulebook(), ControlState(label="*0"))
    events = [event for command in commands for event in engine.apply(command)]
    with closing(Database.postgresql(cluster.settings["database_url"])) as database:
        writer = LogWriter(database, Log("matching", 0))
        writer.append(encode_lines(commands), encode_lines(events), RULES_VERSION, Rulebook(), "", 0)
    curbstone("rebuild", **cluster.settings)
    operator = start(cluster, "order-entry", "matching")
    assert insist(lambda: operator.member("ACME").order("o", "buy", 100, "19.00", "BIG")).status_code == 201
    assert operator.get("/v1/compliance/actions").json()[0]["actor"] == "ops"
    (listed,) = [
        event for event in map(json.loads, read_topic(cluster, "events").splitlines()) if event["type"] == "listed"
    ]
    assert (listed["sequence"], listed["shortened"], len(listed["slps"])) == (1, True, 50)
    check_all_is_well(cluster)
