"""The command group, and how failures reach the user. Commands import what they need late."""

import os
import sys
import warnings
from typing import Any

import click

from ..errors import XkwsError
from . import extracting, grepping, manage, queries, searching
from .terminal import printable


def _complain(message: object, *_: object, **__: object) -> None:
    click.echo(f"xkws: {printable(' '.join(str(message).splitlines()))}", err=True)


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        """On Windows Click would expand `migrat*` as a glob. `add` expands its own."""
        options.setdefault("windows_expand_args", False)
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _complain
                return super().invoke(ctx)
        except BrokenPipeError:  # as in `xkws … | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except (XkwsError, OSError) as error:
            for failure in getattr(error, "failures", None) or [error]:
                _complain(failure)
        except MemoryError:
            _complain("out of memory")
        raise click.exceptions.Exit(grepping.TROUBLE if ctx.invoked_subcommand == "grep" else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="xkws-adapter")
def main() -> None:
    """Keyword search in XML, by itself or inside SQL, XPath and XQuery."""


_SEARCHES = searching.find, searching.search, grepping.grep, extracting.extract
for _command in (manage.add, *_SEARCHES, *queries.COMMANDS, *manage.COMMANDS):
    main.add_command(_command)
