"""Shards on a Dask cluster. Without the executor, local processes do the work."""

from pathlib import Path
from tempfile import TemporaryDirectory

from distributed import Client

import xkws_adapter as xkws

LIBRARY = Path(__file__).with_name("library.xml")

if __name__ == "__main__":
    with Client(n_workers=2, dashboard_address=None) as client, TemporaryDirectory() as folder:
        shards = xkws.Shards(folder, executor=client)
        shards.add(str(LIBRARY.with_name("*.xml")), shards=4)
        for hit in shards.search("database|owl", order="rank", limit=10):
            print(Path(hit.document).name, hit.dewey, hit.text())
