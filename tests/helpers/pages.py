"""Visits the search page without a browser."""

import asyncio
from importlib.metadata import version
from urllib.parse import urljoin

from datasette.app import Datasette
from lxml import html

import xkws_adapter as xkws

SETTINGS = "metadata" if version("datasette").startswith("0.") else "config"
PAGE = "/-/xkws/library"


def library_of(folder, documents):
    """From names to XML, or a list of files."""
    with xkws.Store(path := folder / "library.db") as store:
        for name in documents:
            if isinstance(documents, dict):
                store.add(documents[name].encode(), name)
            else:
                store.add(name)
    return path


def get(library, path=PAGE, metadata=None, cors=False, **params):
    app = Datasette([str(library)], crossdb=True, cors=cors, **{SETTINGS: metadata})

    async def fetch():
        await app.invoke_startup()
        return await app.client.get(path, params=params or None, follow_redirects=True)

    return asyncio.run(fetch())


def texts(reply, path):
    return [
        " ".join(found.text_content().split()) for found in html.fromstring(reply.text).xpath(path)
    ]


def titles(reply):
    return texts(reply, "//li[@class = 'xkws-answer']/h2")


def address(reply, link):
    """Of the link with that text, or at that XPath."""
    path = link if link.startswith(("//", "(")) else "//a[normalize-space() = $text]"
    [found] = set(html.fromstring(reply.text).xpath(f"{path}/@href", text=link))
    return urljoin(PAGE, found).partition("#")[0]


def follow(library, reply, link):
    return get(library, address(reply, link))


def first_answer(library, query, **params):
    return follow(
        library, get(library, q=query, **params), "(//li[@class = 'xkws-answer']/h2/a)[1]"
    )
