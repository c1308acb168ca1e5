"""Run the classic problems through all solvers, and report on the results."""

import json
import math
import statistics
from dataclasses import dataclass

import peers
from peers import PEERS, Problem, Result

AGREEMENT = 1e-4
"""How far optima may differ. The peers accept points that violate constraints by 1e-6."""


@dataclass(frozen=True)
class Row:
    problem: Problem
    results: dict[str, Result]

    def agrees(self, solver: str) -> bool:
        ours, theirs = self.results["abb"], self.results[solver]
        close = math.isclose(ours.value, theirs.value, rel_tol=AGREEMENT, abs_tol=AGREEMENT / 10)
        return close or not (ours.solved and theirs.solved)

    def speedup(self) -> float:
        """Return the faster peer's time over ours. Unsolved counts as the time limit."""
        return min(self.results[peer].seconds for peer in PEERS) / self.results["abb"].seconds


def run(ours: str, limit: float) -> list[Row]:
    """Add the peers' results to ours, which are the output of the benchmark's `json` section."""
    rows = []
    for line in map(json.loads, ours.splitlines()):
        problem = Problem(**line["problem"])
        results = {"abb": Result(line["solved"], float(line["value"]), line["nodes"], line["seconds"])}
        results |= {name: peers.run(solver, problem, limit) for name, solver in PEERS.items()}
        row = Row(problem, results)
        print(problem.name, *(milliseconds(result) for result in results.values()), sep="  ", flush=True)
        for peer in PEERS:
            if not row.agrees(peer):
                print(f"warning: {peer} reports {results[peer].value}, and abb {results['abb'].value}")
        rows.append(row)
    return rows


def digits(number: float, count: int = 3) -> str:
    rounded = float(f"{number:.{count}g}")
    return f"{rounded:,.{max(0, count - 1 - math.floor(math.log10(rounded)))}f}"


def milliseconds(result: Result) -> str:
    if result.crashed:
        return "crashed"
    return digits(1e3 * result.seconds) if result.solved else "unsolved"


def table(rows: list[Row]) -> str:
    lines = [
        "| Problem | Variables | Constraints | Minimum | Nodes | abb ms | SCIP ms | MAiNGO ms | Speedup |",
        "|---|" + "--:|" * 8,
    ]
    for row in rows:
        problem, ours = row.problem, row.results["abb"]
        minimum = f"{round(ours.value, 9) + 0.0:.7g}"
        facts = [problem.name, len(problem.bounds), len(problem.rows), minimum, f"{ours.nodes:,}"]
        times = [milliseconds(result) for result in row.results.values()]
        lines.append("| " + " | ".join(map(str, [*facts, *times, digits(row.speedup(), 2)])) + " |")
    disputes = [
        f"{peer} reports {row.results[peer].value:.7g} as the minimum of {row.problem.name}."
        for row in rows
        for peer in PEERS
        if not row.agrees(peer)
    ]
    verdict = " ".join(disputes) or "Wherever a peer finishes, its minimum agrees with ours."
    return "\n".join([*lines, "", verdict])


def summary(rows: list[Row], limit: float) -> str:
    lines = [
        f"| Classic problems | Solved in {limit:g} s: abb | SCIP | MAiNGO | Speedup over the faster peer |",
        "|---|" + "--:|" * 4,
    ]
    for label, constrained in [("with bounds alone", False), ("with constraints", True)]:
        group = [row for row in rows if bool(row.problem.rows) == constrained]
        solved = [str(sum(row.results[solver].solved for row in group)) for solver in ["abb", *PEERS]]
        mean = statistics.geometric_mean(row.speedup() for row in group)
        lines.append(f"| {len(group)} {label} | {' | '.join(solved)} | {digits(mean, 2)}× |")
    return "\n".join(lines)


def weakest(rows: list[Row]) -> str:
    """Name the problems that we lose, or else the closest ones."""
    ranked = sorted(rows, key=Row.speedup)
    lost = [row for row in ranked if row.speedup() < 1]
    names = ", ".join(f"{row.problem.name} ({digits(row.speedup(), 2)}×)" for row in lost or ranked[:3])
    if lost:
        return f"A peer is faster on {names}."
    return f"No peer is faster on a classic problem. The smallest speedups are on {names}."
