"""Runs `pip install` with these arguments, and shows each stage as it comes. pip alone shows all of it or nothing."""

import re
import subprocess
import sys
import time

# Each pattern is the start of a line from pip, or from setup.py's `report`.
_STAGES = {
    r"Running command .*install(ing)? build dependencies": "fetching the build tools",
    r"Collecting aiokafka": "fetching the libraries",
    r"Installing collected packages: .*curbstone": "installing",
}
_FROM_THE_BUILD = "Curbstone: "


def stage_of(line: str) -> str | None:
    text = line.strip()
    if text.startswith(_FROM_THE_BUILD):
        return text.removeprefix(_FROM_THE_BUILD)
    return next((stage for pattern, stage in _STAGES.items() if re.match(pattern, text)), None)


def main() -> int:
    command = [sys.executable, "-m", "pip", "install", "--verbose", "--disable-pip-version-check", *sys.argv[1:]]
    started, lines = time.monotonic(), []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as pip:
        assert pip.stdout is not None
        for line in pip.stdout:
            lines.append(line)
            if stage := stage_of(line):
                print(f"[{time.monotonic() - started:3.0f} s] {stage}", flush=True)
    if pip.returncode:
        sys.stderr.writelines(lines)
    return pip.returncode


if __name__ == "__main__":
    sys.exit(main())
