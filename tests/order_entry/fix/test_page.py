"""The first trade in docs/fix.md runs as written. test_quickfixj.py runs the page's configuration and its orders."""

import re
import subprocess
import sys
from pathlib import Path

from deploy.local.children import environment, free_port
from tests.order_entry.fix.engines import PAGE
from tests.support.forked import Forked


def test_the_first_trade_prints_what_the_page_shows(tmp_path, request):
    ports = {"8000": str(free_port()), "9878": str(free_port())}
    blocks = re.findall(r"```(\w*)\n(.*?)```", re.sub("|".join(ports), lambda port: ports[port[0]], PAGE), re.DOTALL)
    assert [kind for kind, _ in blocks] == ["sh", "python", "sh", "text", "ini"], "a new block needs a test"
    start, client, run, shown, _ = (text for _, text in blocks)
    (tmp_path / "first_trade.py").write_text(client)
    env = environment()
    env |= {"PATH": f"{Path(sys.executable).parent}:{env['PATH']}", "no_proxy": "127.0.0.1"}
    make_key, serve, rest = start.split("\n", 2)
    key = subprocess.check_output(["bash", "-ec", f"{make_key}; printf %s $CURBSTONE_OPERATOR_KEY"], env=env, text=True)
    env["CURBSTONE_OPERATOR_KEY"] = key
    # The page's server is started as a fork, with the page's own flags, which spares it most of its imports.
    command = [sys.executable, Path(sys.executable).with_name(serve.split()[0]), *serve.removesuffix("&").split()[1:]]
    server = Forked(command, env, tmp_path / "out", tmp_path / "err", folder=tmp_path)
    request.addfinalizer(server.wait)
    request.addfinalizer(server.kill)
    done = subprocess.run(
        ["bash", "-ec", rest + run], cwd=tmp_path, env=env, capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 0, done.stderr
    assert shown in done.stdout
