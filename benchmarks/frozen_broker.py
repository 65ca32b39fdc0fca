"""Freezes the busiest of three brokers, and times how long after Kafka's new leaders every partition trades again.

python -m benchmarks.frozen_broker [ROUNDS]
"""

import itertools
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx

from curbstone.bus.kafka.topics import partition_of
from deploy.local.children import CURBSTONE, environment
from deploy.local.cluster import Cluster, infrastructure, scratch_folder
from deploy.local.kafka import Broker, Kafka

_PARTITIONS = 4
_GIVE_UP_S = 60


def _first_answer(client: httpx.Client, command: dict[str, str]) -> float:
    """Returns when the command was first applied. A refusal counts, since matching has committed and published it."""
    give_up_at = time.monotonic() + _GIVE_UP_S
    while client.post("/v1/admin/commands", json=command).status_code == 503:
        if time.monotonic() > give_up_at:
            raise RuntimeError(f"{command['symbol']} did not trade again")
        time.sleep(0.05)
    return time.monotonic()


def _new_leaders(kafka: Kafka, frozen: Broker) -> float:
    other = next(broker for broker in kafka.brokers if broker is not frozen)
    give_up_at = time.monotonic() + _GIVE_UP_S
    while kafka.leaders(other)[frozen.number] and time.monotonic() < give_up_at:
        time.sleep(0.1)
    return time.monotonic()


def main(rounds: int) -> None:
    names = (f"S{number}" for number in itertools.count())
    symbols = [next(name for name in names if partition_of(name, _PARTITIONS) == each) for each in range(_PARTITIONS)]
    with (
        scratch_folder() as folder,
        infrastructure(folder, brokers=3) as (kafka, postgres),
        closing(Cluster(folder, kafka, postgres, partitions=_PARTITIONS)) as cluster,
        ThreadPoolExecutor(_PARTITIONS) as pool,
    ):
        url = cluster.add("order-entry").url
        cluster.add("matching")
        cluster.add("matching")
        cluster.wait_until_ready()
        headers = {"Authorization": f"Bearer {cluster.settings['operator_key']}"}
        client = httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=30)
        for _ in range(rounds):
            for symbol in symbols:
                _first_answer(client, {"type": "list", "symbol": symbol, "previous_close": "20.00"})
            frozen = kafka.busiest()
            frozen.freeze()
            started = time.monotonic()
            with subprocess.Popen(
                [*CURBSTONE, "migrate"], env=environment(**cluster.settings), stdout=subprocess.DEVNULL
            ) as migrate:
                answers = [pool.submit(_first_answer, client, {"type": "inspect", "symbol": each}) for each in symbols]
                leaders, trading = _new_leaders(kafka, frozen), max(answer.result() for answer in answers)
            print(
                f"new leaders after {leaders - started:.1f} s, trading {trading - leaders:.1f} s later; "
                f"migrate exited with {migrate.returncode}",
                flush=True,
            )
            frozen.thaw()
            kafka.wait_until_ready()
            cluster.wait_until_ready()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
