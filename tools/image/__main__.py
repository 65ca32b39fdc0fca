import argparse
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from curbstone.client import ApiError
from deploy.local.children import Missing
from deploy.local.cluster import scratch_folder
from tools.image import trial
from tools.image.compose import IMAGE
from tools.image.engines import Buildah, Docker, Engine


def main() -> None:
    parser = argparse.ArgumentParser(prog="make image ARGS=")
    parser.add_argument("--engine", choices=("buildah", "docker"), help="by default, the first that is installed")
    parser.add_argument("--base", help="a local image to build on, in place of the Dockerfile's own")
    parser.add_argument("--mount", action="append", default=[], type=Path, help="a path that the build may read")
    parser.add_argument("--only", choices=("build", "trade"), help="leave out the other step")
    arguments = parser.parse_args()
    name = arguments.engine or ("buildah" if shutil.which("buildah") else "docker")
    if not shutil.which(name):
        sys.exit(f"{name} is not installed, and the image needs buildah or Docker: apt-get install buildah")
    engine: Engine = Buildah(IMAGE) if name == "buildah" else Docker(IMAGE)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if arguments.only != "trade":
        engine.build(arguments.base, [str(mount.absolute()) for mount in arguments.mount])
    if arguments.only != "build":
        with engine.opened(), scratch_folder() as folder:
            try:
                trial.run(engine, folder)
            except Exception:
                for log in sorted(folder.glob("*.log")):
                    print(f"\n== {log.name}\n{log.read_text()[-1500:]}", file=sys.stderr)
                raise
        print(f"{IMAGE} works.")


try:
    main()
except (Missing, ApiError, RuntimeError, subprocess.SubprocessError) as error:
    sys.exit(f"FAILED: {error}")
