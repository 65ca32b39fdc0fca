"""A small file that unpacks to a vast one is refused at a stated limit."""

import gzip

import pytest
import zstandard

from tests.support.market_files import in_process, saved_as

COMMANDS = {
    "list": (["list", "--print"], b"symbol,name\n"),
    "run": (["run"], b""),
    "rulebook": (["run", "-", "--rulebook"], b""),
    "replay": (["replay"], b"34200.1,1,11,60,200000,1\n"),
}
PACKERS = {"gzip": gzip.compress, "zstd": zstandard.compress}


@pytest.mark.parametrize(
    ("command", "packer", "line", "limit"),
    [
        ("list", "gzip", b"A\n", "at most 200,000 rows"),
        ("list", "gzip", b"\n", "lines in a row hold nothing"),
        ("list", "zstd", b" " * 1023 + b"\n", "over 200 times its size"),
        ("run", "gzip", b"\n", "lines in a row hold nothing"),
        ("run", "gzip", b" " * 1023 + b"\n", "over 200 times its size"),
        ("run", "zstd", b"x", "longer than 1,048,576 characters"),
        ("rulebook", "gzip", b"#\n", "at most 4,194,304 characters"),
        ("rulebook", "zstd", b"\n", "at most 4,194,304 characters"),
        ("replay", "zstd", b" " * 1023 + b"\n", "over 200 times its size"),
    ],
    ids=lambda value: value if isinstance(value, str) else str(len(value)),
)
def test_two_gigabytes_of_one_line_are_refused(tmp_path, command, packer, line, limit):
    (arguments, start), pack = COMMANDS[command], PACKERS[packer]
    saved = pack(start) + pack(line * ((1 << 20) // len(line))) * 2048
    assert limit in in_process(*arguments, *saved_as(tmp_path, {"file.toml": saved}), status=2).stderr
