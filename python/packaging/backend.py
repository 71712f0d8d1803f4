"""Builds the wheel with maturin, which packs an extension or a binary, but not both.

So the binary is built first, and laid where maturin takes the wheel's scripts from.
"""

import json
import shutil
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import maturin
from maturin import (
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
]

SCRIPTS = Path("bcsl._native.data/scripts")


def build_binary(arguments: list[str]) -> Path:
    """For the profile and the target that maturin is given, if any."""
    given = dict(pairwise(arguments))
    flags = ["--profile", given.get("--profile", "release")]
    if "--target" in given:
        flags += ["--target", given["--target"]]
    # Naming both packages gives the library the features that the extension needs, so it is compiled once.
    command = ["cargo", "build", "--locked", "--package", "bcsl", "--package", "bcsl-python", "--bin", "bcsl", *flags]
    printed = subprocess.run(
        [*command, "--message-format", "json-render-diagnostics"], check=True, stdout=subprocess.PIPE
    )
    (binary,) = filter(None, (json.loads(line).get("executable") for line in printed.stdout.splitlines()))
    return Path(binary)


@contextmanager
def binary_among_scripts(config_settings: Mapping[str, Any] | None) -> Iterator[None]:
    SCRIPTS.mkdir(parents=True, exist_ok=True)
    try:
        shutil.copy(build_binary(maturin.get_maturin_pep517_args(config_settings)), SCRIPTS)
        yield
    finally:
        shutil.rmtree(SCRIPTS.parent)


def build_wheel(
    wheel_directory: str, config_settings: Mapping[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    with binary_among_scripts(config_settings):
        return str(maturin.build_wheel(wheel_directory, config_settings, metadata_directory))


def build_editable(
    wheel_directory: str, config_settings: Mapping[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    with binary_among_scripts(config_settings):
        return str(maturin.build_editable(wheel_directory, config_settings, metadata_directory))
