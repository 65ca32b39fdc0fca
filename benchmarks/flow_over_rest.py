"""The flow through `curbstone serve`, cancels and all, as its members would send it in batches."""

import time
from itertools import groupby
from typing import Any, Final

import msgspec

from benchmarks.flow import BenchFlow
from benchmarks.servers import OPERATOR_KEY, embedded
from curbstone.client import Client
from curbstone.messages.commands import ListSecurity, MemberCommand

_BATCH: Final = 1_000
_MEMBER: Final = "FLOW"


def _request(command: MemberCommand) -> dict[str, Any]:
    """One Floor broker sends every order, so that a batch keeps the flow's own order."""
    fields: dict[str, Any] = msgspec.to_builtins(command)
    name = f"{command.member}-{command.client_order_id}"
    return {key: value for key, value in fields.items() if key not in ("time", "member")} | {"client_order_id": name}


def run(flow: BenchFlow) -> None:
    requests = [_request(each) for each in flow.commands if isinstance(each, MemberCommand)]
    with embedded() as server, Client(server.url, OPERATOR_KEY) as operator:
        for listing in (each for each in flow.commands if isinstance(each, ListSecurity)):
            fields = {key: value for key, value in msgspec.to_builtins(listing).items() if key != "time"}
            operator.request("POST", "/v1/admin/commands", fields)
        key = operator.request("POST", "/v1/admin/members", {"member": _MEMBER, "role": "floor_broker"})["api_key"]
        with Client(server.url, key) as member:
            started = time.perf_counter()
            statuses = [
                result["http_status"]
                for start in range(0, len(requests), _BATCH)
                for result in member.request("POST", "/v1/orders/batch", requests[start : start + _BATCH])
            ]
            seconds = time.perf_counter() - started
    answers = ", ".join(f"{len(list(same)):,} with {status}" for status, same in groupby(sorted(statuses)))
    print(f"{len(requests):,} commands in {seconds:.1f} s, or {len(requests) / seconds:,.0f} a second: {answers}")
