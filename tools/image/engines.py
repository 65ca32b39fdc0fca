"""The two programs that can build the image and run it. Its processes share the host's network."""

import json
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Protocol

ROOT = Path(__file__).parents[2]


class Engine(Protocol):
    """A builder and runner of one image."""

    def build(self, base: str | None, mounts: Sequence[str]) -> None: ...

    def opened(self) -> AbstractContextManager[None]:
        """Returns a block within which `command` may be used."""

    def command(self, arguments: Sequence[str], variables: Mapping[str, str], entrypoint: bool = True) -> list[str]:
        """Returns the host's command that runs these arguments in the image, by default after its entry point."""


def _build_options(image: str, base: str | None) -> list[str]:
    options = [f"--build-arg=BASE={base}"] if base else []
    return [*options, "--file", str(ROOT / "deploy" / "Dockerfile"), "--tag", image, str(ROOT)]


def _variable_options(variables: Mapping[str, str]) -> list[str]:
    return [f"--env={name}={value}" for name, value in variables.items()]


class Docker:
    """Docker, on Linux."""

    def __init__(self, image: str) -> None:
        self._image = image

    def build(self, base: str | None, mounts: Sequence[str]) -> None:
        if mounts:
            raise SystemExit("Docker cannot mount files into a build: put them in BASE, or use ENGINE=buildah")
        subprocess.run(["docker", "build", *_build_options(self._image, base)], check=True)

    @contextmanager
    def opened(self) -> Iterator[None]:
        yield

    def command(self, arguments: Sequence[str], variables: Mapping[str, str], entrypoint: bool = True) -> list[str]:
        options = ["--rm", "--read-only", "--network=host", "--pull=never", *([] if entrypoint else ["--entrypoint="])]
        return ["docker", "run", *options, *_variable_options(variables), self._image, *arguments]


class Buildah:
    """Buildah, with the isolation and storage that ask least of the kernel, so that it works in a container too."""

    _PROGRAM = ("buildah", "--storage-driver=vfs")

    def __init__(self, image: str) -> None:
        self._image = image

    def build(self, base: str | None, mounts: Sequence[str]) -> None:
        options = ["--isolation=chroot", *(f"--volume={mount}:{mount}:ro" for mount in mounts)]
        options += ["--pull-never"] if base else []
        subprocess.run([*self._PROGRAM, "bud", *options, *_build_options(self._image, base)], check=True)

    @contextmanager
    def opened(self) -> Iterator[None]:
        self._container = self._ask("from", "--pull-never", self._image)
        try:
            # `buildah run` applies the image's user, folder and variables, and not its entry point.
            self._entrypoint: list[str] = json.loads(self._ask("inspect", self._container))["OCIv1"]["config"][
                "Entrypoint"
            ]
            yield
        finally:
            self._ask("rm", self._container)

    def command(self, arguments: Sequence[str], variables: Mapping[str, str], entrypoint: bool = True) -> list[str]:
        options = ["--isolation=chroot", *_variable_options(variables)]
        program = self._entrypoint if entrypoint else []
        return [*self._PROGRAM, "run", *options, self._container, "--", *program, *arguments]

    def _ask(self, *arguments: str) -> str:
        return subprocess.run(
            [*self._PROGRAM, *arguments], check=True, stdout=subprocess.PIPE, text=True
        ).stdout.strip()
