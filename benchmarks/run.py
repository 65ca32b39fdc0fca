"""`curbstone run`, the whole process, on ten copies of the flow as ten symbols."""

import json
import subprocess
import tempfile
from pathlib import Path

from msgspec.structs import replace

from benchmarks.timing import best_times
from curbstone.messages.codec import encode_lines
from deploy.local.children import CURBSTONE


def run(flow):
    def whole_process():
        with (folder / "events").open("wb") as out:
            subprocess.run([*CURBSTONE, "run", folder / "commands"], stdout=out, check=True)

    def parse_only():
        for line in lines:
            json.loads(line)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        text = encode_lines([replace(command, symbol=f"SYM{copy}") for command in flow.commands for copy in range(10)])
        (folder / "commands").write_bytes(text)
        lines = text.decode().splitlines()
        times, _ = best_times({"run": whole_process, "json.loads": parse_only}, rounds=3)
        ours, yardstick = times.values()
        events = (folder / "events").read_bytes().count(b"\n")
    print(f"{len(lines):,} lines in, {events:,} events out, through all five cores")
    print(f"run {ours:.2f} s, json.loads {yardstick:.2f} s: {ours / yardstick:.2f} times")
