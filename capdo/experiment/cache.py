"""Traces and fitted models, stored under a hash of all that they depend on."""

import hashlib
import json
import logging
import sys
from collections.abc import Callable, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from filelock import FileLock

from capdo.formats.files import locate, make_folder, write_atomically

log = logging.getLogger(__name__)

FORMAT = 1
FOLDER = Path("runs/cache")
_LIBRARIES = ("numpy", "scipy", "numba", "highspy", "scikit-learn", "lightgbm")


def cached(kind: str, key: Any, build: Callable[[], Any]) -> Any:
    """The stored value, or else what `build` returns. Either way it has been through JSON."""
    name = _digest(json.dumps([FORMAT, _library_versions(), key], sort_keys=True).encode())
    path = FOLDER / f"{kind}-{name[:24]}.json"
    make_folder(FOLDER)
    # Jobs that need the same entry wait for the first. The system frees the lock of one that is killed.
    with FileLock(path.with_suffix(".lock")):
        body = _intact_body(path)
        if body is None:
            body = json.dumps(build()).encode()
            write_atomically(path, _header(body) + b"\n" + body)
    return json.loads(body)


def fingerprint(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A plugin's settings, with its code and the content of any file that they name."""
    result = {}
    for key, value in settings.items():
        if key == "_target_":
            value = [value, source_digest(value.partition(".")[0])]
        elif isinstance(value, str) and locate(value).is_file():
            with locate(value).open("rb") as file:
                value = [locate(value).suffix, hashlib.file_digest(file, "sha256").hexdigest()]
        result[key] = value
    return result


@cache
def source_digest(package: str) -> str:
    """Changes whenever the code does, so an edited plugin never meets the models of its past."""
    module = sys.modules[package]
    folders = [Path(folder) for folder in getattr(module, "__path__", ())]
    files = [file for folder in folders for file in sorted(folder.rglob("*.py"))] or [
        Path(str(module.__file__))
    ]
    return _digest(b"".join(file.read_bytes() for file in files if file.is_file()))[:16]


@cache
def _library_versions() -> list[str]:
    return [source_digest("capdo"), *map(metadata.version, _LIBRARIES)]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _header(body: bytes) -> bytes:
    return json.dumps({"format": FORMAT, "sha256": _digest(body)}).encode()


def _intact_body(path: Path) -> bytes | None:
    if not path.exists():
        return None
    header, _, body = path.read_bytes().partition(b"\n")
    if header == _header(body):
        return body
    log.warning("%s was damaged, and is being rebuilt.", path)
    return None
