"""RidePy beside our methods, on the start of manhattan-hour.

    python -m benchmarks.peer PYTHON_WITH_RIDEPY

RidePy has no one-way streets and no party sizes, so every street here is two-way and every party is one.
"""

import csv
import json
import shutil
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import click

from benchmarks.runs import Case, Figures, bench_data, print_row, simulate


def simplified(case: Case, requests: int, folder: Path) -> Case:
    shutil.copyfile(case.network / "nodes.csv", folder / "nodes.csv")
    with (
        (case.network / "edges.csv").open() as source,
        (folder / "edges.csv").open("w", newline="") as target,
    ):
        header, *edges = csv.reader(source)
        csv.writer(target).writerows([header, *edges, *([b, a, seconds] for a, b, seconds in edges)])
    with case.trace.open() as source, (folder / "trace.csv").open("w", newline="") as target:
        header, *rows = csv.reader(source)
        csv.writer(target).writerows([header, *([*row[:-1], 1] for row in rows[:requests])])
    return replace(case, network=folder, trace=folder / "trace.csv")


def show(name: str, figures: Figures, cpu_seconds: float) -> None:
    served, cost = f"{figures['service_rate']:.1%}", f"{figures['unified_cost'] / 1e6:.2f} M"
    print_row(name, served, cost, f"{1000 * cpu_seconds / figures['requests']:.3f} ms")


@click.command(help=__doc__)
@click.argument("python", type=click.Path(exists=True, dir_okay=False))
@click.option("--requests", default=4000)
def main(python: str, requests: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        case = simplified(Case.named("manhattan-hour", 1000), requests, Path(folder))
        command = [python, bench_data().parent / "tools/peer_ridepy.py", *case.options]
        theirs = json.loads(subprocess.check_output(list(map(str, command))))
        print_row("Dispatcher", "Served", "Unified cost", "CPU a request")
        show("RidePy", theirs, theirs["dispatch_cpu_seconds"] + theirs["movement_cpu_seconds"])
        for method in ("prunegdp", "awm-plus"):
            ours = simulate(case, Path(folder) / "run", "--method", method)
            show(f"`{method}`", ours, ours["cpu_seconds"])


if __name__ == "__main__":
    main()
