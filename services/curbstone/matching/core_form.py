"""Says whether the cores are compiled, without the time that importing them takes."""

from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path


def core_form() -> str:
    engines = (Path(__file__).with_name("core") / f"engine{suffix}" for suffix in EXTENSION_SUFFIXES)
    return "compiled" if any(engine.exists() for engine in engines) else "interpreted"
