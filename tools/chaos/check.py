"""Compares what members were told with the store, the topics and the views. Imports nothing of Curbstone's."""

import asyncio
import json
import subprocess
from collections import Counter, defaultdict

import httpx
from aiokafka import AIOKafkaConsumer, TopicPartition

from deploy.local.children import CURBSTONE, environment

STREAMS = {
    "events": ("book", "market_data", "control"),
    "market-data": ("market_data",),
    "auctions": ("auction",),
    "alerts": ("surveillance",),
}


async def _read_topic(address, topic, partitions):
    async with AIOKafkaConsumer(bootstrap_servers=address, auto_offset_reset="earliest") as consumer:
        places = [TopicPartition(topic, number) for number in range(partitions)]
        consumer.assign(places)
        values = []
        for place, end in (await consumer.end_offsets(places)).items():
            while await consumer.position(place) < end:
                values += [record.value for record in (await consumer.getmany(place, timeout_ms=500)).get(place, [])]
        return values


def _key(event):
    return event["symbol"], event["stream"], event["sequence"]


class Check:
    def __init__(self, cluster, members, closed):
        self._cluster, self._members, self._closed = cluster, members, closed
        self.counts, self.faults = Counter(), Counter()

    def run(self):
        lines = self._curbstone("events", "--control").splitlines()
        events = [json.loads(line) for line in lines]
        self._store(events)
        self._acknowledgements(events)
        self._routes(events)
        self._closes(events)
        self._alerts(events)
        self._views(events)
        settings = self._cluster.settings
        read = {
            topic: asyncio.run(_read_topic(settings["kafka"], f"curbstone.{topic}", settings["partitions"]))
            for topic in STREAMS
        }
        # A timer can still add an event, so what the topics hold is compared with the store as it is after them.
        later = self._curbstone("events", "--control").splitlines()
        stored = {_key(json.loads(line)): line for line in later}
        for topic, streams in STREAMS.items():
            due = [key for key in map(_key, events) if key[1] in streams]
            self._topic(topic, read[topic], due, {key: line for key, line in stored.items() if key[1] in streams})
        self._curbstone("verify")
        return +self.faults

    def _curbstone(self, command, *flags):
        done = subprocess.run(
            [*CURBSTONE, command, *flags], env=environment(**self._cluster.settings), capture_output=True
        )
        self.faults[f"curbstone {command} failed: {done.stderr.decode().strip()[-200:]}"] += done.returncode != 0
        return done.stdout

    def _store(self, events):
        last = Counter()
        for symbol, stream, sequence in map(_key, events):
            if sequence:
                self.faults["gaps or repeats in the store"] += sequence != last[symbol, stream] + 1
                last[symbol, stream] = sequence
        self.counts["events stored"] = len(events)
        self.counts["trades"] = sum(event["type"] == "trade" for event in events)

    def _acknowledgements(self, events):
        accepted = defaultdict(list)
        for event in events:
            if event["type"] == "accepted":
                accepted[event["member"], event["symbol"], event["client_order_id"]].append(event["order_id"])
        trades = {(e["trade_id"], e["price"], e["quantity"]) for e in events if e["type"] in ("trade", "away_fill")}
        self.faults["orders applied twice"] = sum(len(ids) > 1 for ids in accepted.values())
        for member in self._members:
            self.counts["orders acknowledged"] += len(member.acknowledged)
            self.counts["orders sent again"] += member.repeats
            for name, order in member.acknowledged.items():
                self.faults["acknowledged orders lost"] += order["order_id"] not in accepted[member.name, *name]
                fills = {(fill["trade_id"], fill["price"], fill["quantity"]) for fill in order["fills"]}
                self.faults["acknowledged fills lost"] += len(fills - trades)

    def _routes(self, events):
        away = Counter()
        for event in events:
            if event["type"] in ("routed", "away_fill", "route_returned"):
                self.counts[f"{event['type']} events"] += 1
                away[event["route_id"]] += event["quantity"] * (1 if event["type"] == "routed" else -1)
        self.faults["routes never settled, or settled twice"] = sum(shares != 0 for shares in away.values())
        self.faults["runs in which nothing was routed"] = not away

    def _closes(self, events):
        prints = [(event["symbol"], event["quantity"]) for event in events if event["type"] == "auction"]
        self.counts["closing auctions"] = len(prints)
        self.faults["closes that did not print once"] = sum(prints.count((each, 500)) != 1 for each in self._closed)

    def _alerts(self, events):
        alerts = Counter((e["symbol"], e["kind"], e["member"], *e["evidence"]) for e in events if e["type"] == "alert")
        self.counts["alerts"] = alerts.total()
        self.faults["alerts raised twice"] = alerts.total() - len(alerts)
        self.faults["runs with no alert, though members traded with themselves"] = not alerts

    def _views(self, events):
        filled = Counter()
        for event in events:
            if event["type"] == "trade":
                filled[event["buy_order_id"]] += event["quantity"]
                filled[event["sell_order_id"]] += event["quantity"]
            elif event["type"] == "away_fill":
                filled[event["order_id"]] += event["quantity"]
        urls = [service.url for service in self._cluster.services if service.name == "order-entry"]
        for number, member in enumerate(self._members):
            viewed = {order["order_id"]: order for order in _all_orders(urls[number % len(urls)], member.key)}
            self.faults["orders missing from the views"] += sum(
                order["order_id"] not in viewed for order in member.acknowledged.values()
            )
            self.faults["wrong or overfilled order views"] += sum(
                not filled[order_id] == order["filled_quantity"] <= order["quantity"]
                for order_id, order in viewed.items()
            )

    def _topic(self, topic, values, due, expected):
        last = Counter()
        for value in values:
            symbol, stream, sequence = key = _key(json.loads(value))
            if sequence:
                self.counts[f"records in {topic}"] += 1
                self.counts[f"repeats in {topic}"] += sequence <= last[symbol, stream]
                self.faults[f"gaps in {topic}"] += sequence > last[symbol, stream] + 1
                self.faults[f"records in {topic} that differ from the store"] += expected.get(key) != value
                last[symbol, stream] = max(sequence, last[symbol, stream])
        self.faults[f"events never published to {topic}"] = sum(key[2] > last[key[:2]] for key in due)


def _all_orders(url, key):
    after = ""
    with httpx.Client(base_url=url, headers={"Authorization": f"Bearer {key}"}, trust_env=False, timeout=30) as http:
        while after is not None:
            page = http.get("/v1/orders", params={"limit": 1000, "after": after}).raise_for_status().json()
            yield from page["orders"]
            after = page["next"]
