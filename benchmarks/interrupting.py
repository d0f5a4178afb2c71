"""Stops `xkws add` at random moments, and checks that it ends promptly and leaves a sound store."""

import random
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from measuring import XKWS, seconds

import xkws_adapter as xkws


def is_running(process):
    with suppress(OSError):
        return "Z (zombie)" not in Path(f"/proc/{process}/status").read_text()
    return False


def stop(command, sent, delay):
    """Seconds until the command and its children have ended; None if it had ended by itself."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        with suppress(subprocess.TimeoutExpired):
            child.wait(delay)
            return None
        family = Path(f"/proc/{child.pid}/task/{child.pid}/children").read_text().split()
        start = time.perf_counter()
        child.send_signal(sent)
        while child.poll() is None or any(map(is_running, family)):
            if time.perf_counter() > start + 30:
                child.kill()
                raise click.ClickException(f"no end after {sent.name} at {delay:.2f} s")
            time.sleep(0.005)
        return time.perf_counter() - start


def check(path):
    with xkws.Shards(path) if path.is_dir() else xkws.Store(path) as store:
        if faults := store.check():
            raise click.ClickException(f"{path}: {faults}")


@click.command(help=__doc__)
@click.argument("corpus", nargs=-1, required=True)
@click.option("--times", default=100)
@click.option("--shards", help="Load into this many.")
def main(corpus, times, shards):
    rng = random.Random(1)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # in a background job it is ignored

    def prepared(folder):
        add = [*XKWS, "add", Path(folder, "store")]
        first = [*add, "-", *(["--shards", shards] if shards else [])]
        subprocess.run(first, input=b"<first/>", check=True, stdout=subprocess.DEVNULL)
        return [*add, *corpus]

    with TemporaryDirectory() as folder:
        whole = seconds(subprocess.check_output, prepared(folder))
    for sent in (signal.SIGINT, signal.SIGKILL):
        waits = []
        while len(waits) < times:
            with TemporaryDirectory() as folder:
                if (waited := stop(prepared(folder), sent, rng.uniform(0, whole))) is not None:
                    waits.append(waited)
                check(Path(folder, "store"))
        print(f"{sent.name}: {times} stops, the slowest in {max(waits):.2f} s; every store sound")


if __name__ == "__main__":
    main()
