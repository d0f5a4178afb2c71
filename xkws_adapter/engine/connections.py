"""The engines of one `Store`: one for each thread if it has a path, else one for all."""

import os
import threading
from typing import Any

from ..errors import StoreError
from ..storage import files
from ..storage.database import Database, plain_connection
from .engine import Engine


class Connections:
    def __init__(self, target: Any, readonly: bool) -> None:
        self._readonly, self._is_closed = readonly, False
        self._engines: dict[threading.Thread | None, Engine] = {}
        self.path: str | None = None
        if isinstance(target, Database):
            self._engines[None] = Engine(target)
        elif not isinstance(target, str | os.PathLike):
            self._engines[None] = Engine(Database(plain_connection(target)))
        elif target == files.MEMORY:
            self._engines[None] = Engine(files.connect(files.MEMORY, False), owns_connection=True)
        else:
            self._name, self.path = os.fsdecode(target), os.path.realpath(os.fsdecode(target))

    def reader(self) -> Engine:
        if self._is_closed:
            raise StoreError("the store is closed")
        thread = threading.current_thread() if self.path else None
        if thread not in self._engines:
            self._engines[thread] = self._left_behind() or self._connect()
        return self._engines[thread]

    def writer(self) -> Engine:
        if self._readonly:
            raise StoreError("the store was opened read-only")
        return self.reader()

    def _left_behind(self) -> Engine | None:
        ended = (thread for thread in list(self._engines) if thread and not thread.is_alive())
        return next(filter(None, (self._engines.pop(thread, None) for thread in ended)), None)

    def _connect(self) -> Engine:
        assert self.path is not None
        database = files.connect(self.path, self._readonly, name=self._name)
        return Engine(database, owns_connection=True)

    def close(self) -> None:
        self._is_closed = True
        for engine in list(self._engines.values()):
            engine.close()
