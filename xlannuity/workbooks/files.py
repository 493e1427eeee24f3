"""Saves a file whole or not at all, and never over another unasked."""

import os
from itertools import count
from pathlib import Path

from xlannuity.errors import SetupError


def unused_path(path: Path) -> Path:
    """The path itself if it is free, else the first free one of name-2, name-3, ..."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    if not os.path.lexists(path):
        return path
    return next(candidate for candidate in numbered if not os.path.lexists(candidate))


def save(path: Path, content: bytes, *, overwrite: bool = False) -> None:
    if not overwrite and os.path.lexists(path):
        raise SetupError(f"{path} exists. Choose another name, or add --force to replace it.")
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise SetupError(f"{path} could not be written: {error.strerror}.") from error
