"""The peer: BaseX with its full-text index, and SLCA as its users would write it."""

import json
import os
from pathlib import Path

from measuring import run_process

WARM_UPS, RUNS = 3, 5


def literal(text):
    return '"{}"'.format(text.replace("&", "&amp;").replace('"', '""'))


def slca_query(query):
    holders = (
        f"(ft:search('corpus', '{word}')/ancestor::*"
        f" | db:open('corpus')//{word}/ancestor-or-self::*)"
        for word in query.split()
    )
    return f"let $full := {' intersect '.join(holders)} return count($full except $full/..)"


class BaseX:
    def __init__(self, home):
        self.home = Path(home)
        self.home.mkdir(exist_ok=True)

    def _run(self, *commands):
        arguments = [part for command in commands for part in ("-c", command)]
        settings = f"-Dorg.basex.path={self.home}/ -Dorg.basex.DBPATH={self.home}/data"
        return run_process(["basex", *arguments], os.environ | {"JAVA_ARGS": settings})

    def load(self, corpus):
        return self._run("SET FTINDEX true", f"CREATE DB corpus {Path(corpus).absolute()}")

    def size(self):
        return sum(file.stat().st_size for file in (self.home / "data" / "corpus").iterdir())

    def one_shot(self, query):
        return self.one_shot_query(slca_query(query))

    def one_shot_query(self, text):
        (file := self.home / "query.xq").write_text(text)
        return self._run(f"RUN {file}")

    def warm(self, queries):
        return self.timed(list(map(slca_query, queries)))

    def timed(self, texts):
        """The count and the fastest time in seconds of each query, taken inside one process."""
        literals = ", ".join(literal(text) for text in texts)
        script = f"""
            let $queries := ({literals})
            let $_ := for $run in 1 to {WARM_UPS}, $query in $queries return xquery:eval($query)
            return serialize(array {{
              for $query in $queries
              let $runs := (1 to {RUNS})
                ! prof:track(xquery:eval($query), map {{ 'memory': false() }})
              return [$runs[1]?value, min($runs?time) div 1000, count($_)]
            }}, map {{ 'method': 'json' }})"""
        printed = self.one_shot_query(script).output
        return [(count, seconds) for count, seconds, _ in json.loads(printed)]
