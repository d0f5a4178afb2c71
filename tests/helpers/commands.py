"""Runs the `xkws` command in this process."""

from click.testing import CliRunner

from xkws_adapter.cli.main import main


def run(*arguments, status=0, **options):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)
    assert result.exit_code == status, result.output
    return result
