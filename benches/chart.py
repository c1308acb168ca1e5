"""Plot the solvers' times on the classic problems."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from race import Row

STYLES = {"abb": ("#0072b2", "o"), "SCIP": ("#d55e00", "s"), "MAiNGO": ("#009e73", "^")}


def draw(rows: list[Row], limit: float, path: Path) -> None:
    figure = Figure(figsize=(8, 1.2 + 0.23 * len(rows)), layout="constrained")
    axes = figure.subplots()
    for solver, (colour, marker) in STYLES.items():
        results = [row.results[solver] for row in rows]
        times = [result.seconds for result in results]
        fills = [colour if result.solved else "none" for result in results]
        axes.scatter(times, range(len(rows)), marker=marker, facecolors=fills, edgecolors=colour, zorder=3)
        axes.scatter([], [], marker=marker, color=colour, label=solver)
    axes.axvline(limit, color="grey", linestyle="--", linewidth=1)
    axes.axhline(sum(not row.problem.rows for row in rows) - 0.5, color="grey", linewidth=1)
    axes.set_xscale("log")
    axes.set_xlabel(f"Seconds to close the gap on one thread (hollow: unsolved in {limit:g} s)")
    axes.set_yticks(range(len(rows)), [row.problem.name for row in rows])
    axes.set_ylim(len(rows) - 0.3, -0.7)
    axes.grid(color="#e6e6e6")
    figure.legend(loc="outside upper center", ncols=len(STYLES), frameon=False)

    path.parent.mkdir(exist_ok=True)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "abb"}):
        figure.savefig(path, metadata={"Date": None})
