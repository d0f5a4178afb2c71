"""Writes a file whole or not at all, and never over a database."""

import os
import secrets
import shutil
import sys
from contextlib import suppress

import click

from .. import descriptors


def write_output(path: str, data: bytes) -> None:
    """`-` is standard output."""
    from ..shards.manifest import MANIFEST

    if path == "-":
        sys.stdout.buffer.write(data)
    elif descriptors.belongs_to_database(path) or os.path.realpath(path).endswith(MANIFEST):
        raise click.UsageError(f"the output would overwrite the store, or a database: {path}")
    elif os.path.exists(path) and (not os.path.isfile(path) or path.startswith("/dev/")):
        with open(path, "wb") as device:
            device.write(data)
    else:
        _replace(os.path.realpath(path), data)


def _replace(path: str, data: bytes) -> None:
    partial = os.path.join(os.path.dirname(path), f".xkws-{secrets.token_hex(8)}")
    try:
        with open(partial, "xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(path, partial)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from error
    finally:
        with suppress(FileNotFoundError):
            os.unlink(partial)
