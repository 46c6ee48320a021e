"""Runs both windows on the 1 GB line and prints each figure beside its baseline. Needs Linux and a display."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

from benchmarks.line import DATASET, line_in

Figures = dict[str, float]


def _run(module: str, path: Path) -> Figures:
    path.with_suffix(".review").unlink(missing_ok=True)  # Or the window would resume where it stopped.
    with tempfile.TemporaryDirectory() as home:
        # An installed program has its bytecode, as the baseline's libraries do.
        environment = os.environ | {"AFTERDIVE_HOME": home, "PYTHONDONTWRITEBYTECODE": ""}
        start_s = time.time()
        command = [sys.executable, "-m", f"benchmarks.{module}", str(path), DATASET]
        output = subprocess.check_output(command, env=environment, timeout=600)
    figures: Figures = json.loads(output)
    return figures | {"first_s": figures["first_s"] - start_s}


def _table(ours: Figures, bare: Figures, *, judged: bool) -> None:
    slower, faster = ours["first_s"] / bare["first_s"], bare["frame_ms"] / ours["frame_ms"]
    rows = (
        ("First picture (s)", "first_s", f"{slower:.2f}x the time", "within 2x", slower <= 2),
        ("Peak memory then (MB)", "first_mb", "", "under 500", ours["first_mb"] < 500),
        ("Scroll, mean frame (ms)", "frame_ms", f"{faster:.1f}x as fast", "at least 3x", faster >= 3),
        ("Scroll, worst frame (ms)", "worst_ms", "", "", True),
        ("Peak memory after (MB)", "scrolled_mb", "", "under 500", ours["scrolled_mb"] < 500),
    )
    print(f"{'':26}{'Afterdive':>10}{'Baseline':>10}")
    for name, key, ratio, target, met in rows:
        verdict = f"{target}: {'met' if met else 'MISSED'}" if target and judged else ""
        print(f"{name:26}{ours[key]:10.2f}{bare[key]:10.2f}  {ratio:16}{verdict}")


@click.command(help=__doc__)
@click.option("--folder", type=click.Path(path_type=Path), default=Path("out/benchmarks"), help="Keeps the lines.")
@click.option("--runs", default=5, help="Each figure is the median of this many.")
@click.option("--gzip", "compress", is_flag=True, help="Use a compressed line, for which there are no targets.")
def main(folder: Path, runs: int, compress: bool) -> None:
    path = line_in(folder, compress=compress)
    # The first pair only warms the disk cache and Python's bytecode.
    pairs = [(_run("our_window", path), _run("bare_window", path)) for _ in range(runs + 1)][1:]
    ours, bare = (
        {key: statistics.median(run[key] for run in side) for key in side[0]} for side in zip(*pairs, strict=True)
    )
    _table(ours, bare, judged=not compress)


if __name__ == "__main__":
    main()
