"""Fetches jars with Maven, and keeps them in the checkout's cache."""

import shutil
import subprocess
from pathlib import Path

from filelock import FileLock

from deploy.local.children import Missing

_CACHE = Path(__file__).parents[2] / ".cache"


def classpath(name: str, pom: Path) -> str:
    """Returns the class path of a pom's dependencies, which are fetched again only when the pom changes."""
    if not shutil.which("java"):
        raise Missing(f"{name} needs Java 17 or later: apt-get install default-jre-headless maven")
    jars = _CACHE / name.lower()
    _CACHE.mkdir(exist_ok=True)
    with FileLock(jars.with_suffix(".lock")):
        stamp = jars / "pom.xml"
        if not stamp.exists() or stamp.read_text() != pom.read_text():
            if not shutil.which("mvn"):
                raise Missing(f"{name}'s jars are fetched with Maven: apt-get install maven")
            shutil.rmtree(jars, ignore_errors=True)
            fetch = ["mvn", "-q", "-B", "-f", str(pom), "dependency:copy-dependencies", f"-DoutputDirectory={jars}"]
            subprocess.run(fetch, check=True)
            shutil.copy(pom, stamp)
    return f"{jars}/*"
