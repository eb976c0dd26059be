"""`eride city`"""

from pathlib import Path

import click

from app.errors import InputError
from eride.cli.options import option
from loadgen.synthetic import REQUESTS, SECONDS, write_city


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@option("--requests", type=click.IntRange(1, 10**7), default=REQUESTS, help="Requests in the trace.")
@option("--seconds", type=click.IntRange(1, 10**7), default=SECONDS, help="How long the trace lasts.")
@option("--seed", type=click.IntRange(min=0), default=0, help="Another seed gives another city.")
def city(folder: Path, requests: int, seconds: int, seed: int) -> None:
    """Write the built-in synthetic city to FOLDER: a network, a trace and a fleet."""
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder}: not empty; name a new folder, so that nothing is overwritten")
    files = write_city(folder, seed=seed, requests=requests, seconds=seconds)
    click.echo(f"--network {files.network} --trace {files.trace} --fleet {files.fleet}")
