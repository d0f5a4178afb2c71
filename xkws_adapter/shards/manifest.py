"""The folder's layout: a manifest, and the stores that it promises."""

import hashlib
import json
import os
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import NamedTuple

from ..errors import StoreError
from ..storage import files, schema
from ..text.names import storable

FORMAT = 1
MANIFEST = "xkws-shards.json"


class Manifest(NamedTuple):
    folder: Path
    shards: int

    @property
    def paths(self) -> list[str]:
        return [str(self.folder / f"shard-{number:04}.db") for number in range(self.shards)]

    def path_of(self, name: str) -> str:
        """Part of the format: a name must find its shard again in every later release."""
        digest = hashlib.sha256(storable(name).encode()).digest()
        return self.paths[int.from_bytes(digest[:8]) % self.shards]


def read(folder: Path) -> Manifest:
    file = folder / MANIFEST
    if not file.exists():
        raise StoreError(f"{folder} is not a folder of shards: it has no {MANIFEST}")
    try:
        content = json.loads(file.read_bytes())
        if content["format"] > FORMAT:
            raise StoreError(f"{file} has a newer format than this release; upgrade xkws-adapter")
        if content["shards"] < 1:
            raise ValueError("it lists no shards")
        return Manifest(folder, int(content["shards"]))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise StoreError(f"{file} is damaged: {error}") from error


def create(folder: Path, shards: int, stem: str | None) -> Manifest:
    """The manifest comes last, so that from then on a missing shard is always a loss."""
    manifest = Manifest(folder, shards)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in sorted({*manifest.paths, *map(str, folder.glob("shard-*.db"))}):
            # Left in rollback-journal mode: WAL needs memory that is shared, and so one machine.
            database = files.connect(path, readonly=False)
            try:
                schema.ensure(database, stem)
                if database.value("SELECT elements FROM xkws_meta"):
                    raise StoreError(f"{path} has documents, but {MANIFEST} is missing; restore it")
            finally:
                database.close()
        with NamedTemporaryFile("w", dir=folder, delete=False) as file:
            json.dump({"format": FORMAT, "shards": shards}, file)
            file.flush()
            os.fsync(file.fileno())
        os.chmod(file.name, os.stat(manifest.paths[0]).st_mode)
        os.replace(file.name, folder / MANIFEST)
    except OSError as error:
        raise StoreError(f"{folder}: {error.strerror}") from error
    return manifest
