import json
from importlib.metadata import version
from pathlib import Path

import msgspec

from curbstone.bus.embedded import EmbeddedBus
from curbstone.bus.kafka import topics
from curbstone.messages import commands, events
from curbstone.messages.schemas import finish
from curbstone.order_entry.app import create_app
from curbstone.order_entry.service import OrderEntryService
from curbstone.runtime.health import Health
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.settings import Settings
from curbstone.store.log.reader import StoreReader
from curbstone.store.sql.database import Database

FOLDER = Path(__file__).parents[2] / "schemas"

CHANNELS = {
    topics.COMMANDS: ("receive", commands.AnyCommand, "Whatever can change a book. Each needs a command_id."),
    topics.EVENTS: ("send", events.AnyBookEvent | events.AnyMarketData, "Private: all of matching's events, in order."),
    topics.MARKET_DATA: ("send", events.AnyMarketData, "Public: no member, and nothing undisplayed."),
    topics.AUCTIONS: ("send", events.AnyAuctionEvent, "Public: imbalances and pre-opening indications."),
    topics.FLOOR: ("send", events.AnyAuctionEvent | events.FloorImbalance, "Private: also Floor brokers' imbalances."),
    topics.ALERTS: ("send", events.AnySurveillanceEvent, "Private: alerts, and the day's reports."),
    topics.DEAD_LETTERS: ("send", events.DeadLetter, "Records from the commands topic that were set aside."),
}


def _json_schema(title, kind):
    schema = msgspec.json.schema(kind)
    finish(schema["$defs"])
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": title, **schema}


def _asyncapi():
    kinds = [kind for _, kind, _ in CHANNELS.values()]
    payloads, components = msgspec.json.schema_components(kinds, ref_template="#/components/schemas/{name}")
    finish(components)
    channels, operations = {}, {}
    for (name, (action, _, description)), payload in zip(CHANNELS.items(), payloads, strict=True):
        # AsyncAPI's own `discriminator` is a string, not OpenAPI's object.
        payload.pop("discriminator", None)
        message = {"payload": payload, "bindings": {"kafka": {"key": {"type": "string", "description": "The symbol"}}}}
        channels[name] = {"address": f"curbstone.{name}", "description": description, "messages": {name: message}}
        operations[f"{action}-{name}"] = {"action": action, "channel": {"$ref": f"#/channels/{name}"}}
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Curbstone's Kafka topics", "version": version("curbstone")},
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": operations,
        "components": {"schemas": components},
    }


def _openapi():
    # Nothing connects until a request comes.
    store = StoreReader(Database.sqlite(Path("never-opened.db")))
    return create_app(OrderEntryService(ServiceContext(store, EmbeddedBus(), Health(), Settings()))).openapi()


def documents():
    found = {
        "commands.json": _json_schema("A Curbstone command", commands.AnyCommand),
        "events.json": _json_schema("A Curbstone event", events.AnyEvent),
        "openapi.json": _openapi(),
        "asyncapi.json": _asyncapi(),
    }
    return {name: json.dumps(document, indent=1, sort_keys=True) + "\n" for name, document in found.items()}
