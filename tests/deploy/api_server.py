"""A real Kubernetes API server on loopback. It has no nodes and no controllers, so no container runs."""

import json
import subprocess
from contextlib import contextmanager

import pytest

from deploy.local.children import Child, environment, free_ports
from tests.support.processes import ROOT, eventually

BIN = ROOT / ".cache" / "kubernetes" / "bin"
TOKEN = "a-token-for-tests"


def from_conda_forge(name):
    if not (BIN / name).exists():
        # Not every machine can reach conda-forge, so this is not required even in CI.
        pytest.skip(f"{name} is needed: .ci/tools installs it where there is micromamba")
    return str(BIN / name)


class ApiServer:
    def __init__(self, folder, port):
        self.config = folder / "kubeconfig"
        cluster = {"server": f"https://127.0.0.1:{port}", "certificate-authority": str(folder / "tls/apiserver.crt")}
        config = {
            "clusters": [{"name": "local", "cluster": cluster}],
            "users": [{"name": "local", "user": {"token": TOKEN}}],
            "contexts": [{"name": "local", "context": {"cluster": "local", "user": "local"}}],
            "current-context": "local",
        }
        self.config.write_text(json.dumps(config))
        self.env = environment() | {"KUBECONFIG": str(self.config), "HOME": str(folder), "NO_PROXY": "127.0.0.1"}
        self.env["PATH"] = f"{BIN}:{self.env['PATH']}"

    def run(self, line, stdin=None, check=True):
        done = subprocess.run(line, shell=True, env=self.env, cwd=ROOT, input=stdin, capture_output=True, text=True)
        assert done.returncode == 0 or not check, (line, done.stderr)
        return done

    def get(self, what):
        return json.loads(self.run(f"kubectl -n curbstone get {what} -o json").stdout)


@contextmanager
def api_server(folder):
    client, peer, port = free_ports(3)
    store, peers = f"http://127.0.0.1:{client}", f"http://127.0.0.1:{peer}"
    (folder / "tokens").write_text(f"{TOKEN},admin,admin,system:masters\n")
    subprocess.run(["openssl", "genrsa", "-out", folder / "key.pem", "2048"], check=True, capture_output=True)
    flags = {
        "etcd": f"--listen-client-urls {store} --advertise-client-urls {store} --listen-peer-urls {peers} "
        f"--initial-advertise-peer-urls {peers} --initial-cluster default={peers} --unsafe-no-fsync",
        "kube-apiserver": f"--etcd-servers {store} --bind-address 127.0.0.1 --advertise-address 127.0.0.1 "
        f"--secure-port {port} --cert-dir tls --token-auth-file tokens --endpoint-reconciler-type none "
        "--service-account-key-file key.pem --service-account-signing-key-file key.pem --service-account-issuer local "
        "--service-cluster-ip-range 10.0.0.0/24 --disable-admission-plugins ServiceAccount",
    }
    children = [Child([from_conda_forge(name), *line.split()], folder / f"{name}.log") for name, line in flags.items()]
    server = ApiServer(folder, port)
    try:
        for child in children:
            child.launch()
        eventually(lambda: server.run("kubectl get --raw /readyz", check=False).returncode == 0, 120)
        yield server
    finally:
        for child in reversed(children):
            child.kill()
