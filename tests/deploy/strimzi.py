"""Strimzi's resource definitions, which it publishes in the test jar of its API."""

import re
import subprocess
import zipfile

import yaml
from filelock import FileLock

from tests.support.processes import ROOT, program

STRIMZI = "0.49.1"


def strimzi_definitions():
    jar = ROOT / ".cache" / "strimzi" / f"api-{STRIMZI}-tests.jar"
    jar.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(jar.with_suffix(".lock")):
        if not jar.exists():
            options = [f"-Dartifact=io.strimzi:api:{STRIMZI}:jar:tests", f"-DoutputDirectory={jar.parent}"]
            subprocess.run([program("mvn"), "-q", "-B", "dependency:copy", *options], cwd=jar.parent, check=True)
    with zipfile.ZipFile(jar) as archive:
        names = [name for name in archive.namelist() if re.fullmatch(r"crds/v1/.*-kafka(|nodepool|user)\.yaml", name)]
        return [yaml.safe_load(archive.read(name)) for name in names]
