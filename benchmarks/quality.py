"""How many riders each method serves, at what cost. Every figure is the auditor's, not the simulator's.

python -m benchmarks.quality
"""

import csv
import random
import tempfile
from dataclasses import replace
from pathlib import Path

import click

from app.engine.settings import METHODS
from benchmarks.runs import Case, audit, print_row, simulate

BOTH = ["prunegdp", "awm-plus"]
ROWS = [
    ("manhattan-hour", 1000, [*METHODS[::-1], "awm-plus --no-rebalance", "prunegdp --rebalance"]),
    ("manhattan-hour", 2000, BOTH),
    ("chengdu-30min", 2000, list(METHODS[::-1])),
    ("nyc-hour", 1000, BOTH),
    ("manhattan-day", 1000, BOTH),
]


def with_mixed_windows(case: Case, folder: Path) -> Case:
    trace, draw = folder / "mixed.csv", random.Random(0)
    with case.trace.open() as source, trace.open("w", newline="") as target:
        header, *rows = csv.reader(source)
        csv.writer(target).writerows(
            [[*header, "window_seconds"], *([*row, draw.randint(0, 300)] for row in rows)]
        )
    return replace(case, name=f"{case.name} with windows of 0 to 300 s", trace=trace)


@click.command(help=__doc__)
def main() -> None:
    faulty = 0
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        cases = [(Case.named(name, vehicles), methods) for name, vehicles, methods in ROWS]
        cases.append((with_mixed_windows(cases[0][0], out), list(METHODS[::-1])))
        print_row("Scenario, vehicles", "Method", "Served", "Unified cost", "Wait", "Response", "Faults")
        for case, methods in cases:
            for method in methods:
                simulate(case, out, "--method", *method.split())
                found = audit(case, out)
                faulty += bool(found["faults"])
                print_row(
                    case,
                    f"`{method}`",
                    f"{found['service_rate']:.1%}",
                    f"{found['unified_cost'] / 1e6:.2f} M",
                    f"{found['mean_wait_seconds']:.0f} s",
                    f"{found['mean_response_seconds']:.0f} s",
                    found["faults"] or "none",
                )
    if faulty:
        raise click.ClickException(f"{faulty} runs failed the audit")


if __name__ == "__main__":
    main()
