"""Time SCIP and MAiNGO on a problem that the Rust benchmark has stated."""

import math
import multiprocessing
import operator
import statistics
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import maingopy  # type: ignore[import-untyped, import-not-found, unused-ignore]
import pyomo.environ as pyomo  # type: ignore[import-untyped, import-not-found, unused-ignore]
import pyscipopt  # type: ignore[import-not-found, unused-ignore]

GAP = 1e-6
"""Absolute or relative, whichever is met first: the default of abb."""

Formula = float | list[Any]
"""A number, ["x", index] or [operation, operands...]; see search/formula.rs."""

Operations = Mapping[str, Callable[..., Any]]

OPERATORS: Operations = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
}
FUNCTIONS = {"cos": "cos", "exp": "exp", "ln": "log", "sin": "sin", "sqrt": "sqrt"}


@dataclass(frozen=True)
class Problem:
    name: str
    bounds: list[tuple[float, float]]
    objective: Formula
    rows: list[tuple[Formula, str, float]]


@dataclass(frozen=True)
class Result:
    solved: bool
    value: float
    nodes: int
    seconds: float
    crashed: bool = False


def build(formula: Formula, x: Sequence[Any], operations: Operations) -> Any:
    """Return the formula as an expression in a solver's own variables."""
    if not isinstance(formula, list):
        return formula
    head, *operands = formula
    if head == "x":
        return x[operands[0]]
    return operations[head](*(build(operand, x, operations) for operand in operands))


def operations_of(module: Any, absolute: Callable[..., Any]) -> Operations:
    functions = {ours: getattr(module, theirs) for ours, theirs in FUNCTIONS.items()}
    return {**OPERATORS, **functions, "abs": absolute}


def scip(problem: Problem, limit: float) -> Result:
    # Through a .nl file, because PySCIPOpt's expressions multiply out powers.
    stated, operations = pyomo.ConcreteModel(), operations_of(pyomo, abs)
    stated.x = pyomo.Var(range(len(problem.bounds)), bounds=lambda _, i: tuple(problem.bounds[i]))
    stated.objective = pyomo.Objective(expr=build(problem.objective, stated.x, operations))
    stated.rows = pyomo.ConstraintList()
    for left, sense, right in problem.rows:
        stated.rows.add(build([sense, left, right], stated.x, operations))

    solver: Any = pyscipopt.Model()
    solver.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "problem.nl")
        stated.write(path)
        solver.readProblem(path)
    solver.setParams({"limits/gap": GAP, "limits/absgap": GAP, "limits/time": limit})
    start = time.perf_counter()
    solver.optimize()
    seconds = time.perf_counter() - start
    solved = solver.getStatus() in {"optimal", "gaplimit"}
    return Result(solved, solver.getPrimalbound(), solver.getNTotalNodes(), seconds)


def maingo(problem: Problem, limit: float) -> Result:
    operations = operations_of(maingopy, maingopy.fabs)

    class Stated(maingopy.MAiNGOmodel):  # type: ignore[misc]
        def get_variables(self) -> list[Any]:
            boxes = (maingopy.Bounds(*ends) for ends in problem.bounds)
            return [maingopy.OptimizationVariable(box, maingopy.VT_CONTINUOUS) for box in boxes]

        def evaluate(self, x: Sequence[Any]) -> Any:
            rows: dict[str, list[Any]] = {"<=": [], ">=": [], "==": []}
            for left, sense, right in problem.rows:
                rows[sense].append(build(left, x, operations) - right)
            result = maingopy.EvaluationContainer()
            result.objective = build(problem.objective, x, operations)
            result.ineq = rows["<="] + [-row for row in rows[">="]]
            result.eq = rows["=="]
            return result

    stated = Stated()
    solver = maingopy.MAiNGO(stated)
    solver.set_option("loggingDestination", maingopy.LOGGING_NONE)
    solver.set_option("writeResultFile", False)
    solver.set_option("epsilonA", GAP)
    solver.set_option("epsilonR", GAP)
    solver.set_option("maxTime", math.ceil(limit))
    start = time.perf_counter()
    solved = solver.solve() == maingopy.GLOBALLY_OPTIMAL
    seconds = time.perf_counter() - start
    value = solver.get_objective_value() if solved else math.inf
    return Result(solved, value, int(solver.get_iterations()), seconds)


Solver = Callable[[Problem, float], Result]
PEERS: dict[str, Solver] = {"SCIP": scip, "MAiNGO": maingo}


def versions() -> str:
    solver: Any = pyscipopt.Model()
    return f"SCIP {solver.version()} and MAiNGO {version('maingopy')}"


def repeat(solver: Solver, problem: Problem, limit: float, parent: Connection) -> None:
    """Solve up to five times, until half a second is spent, as search/timing.rs does."""
    times: list[float] = []
    while len(times) < 5 and sum(times) <= 0.5:
        result = solver(problem, limit)
        times.append(result.seconds)
    parent.send(replace(result, seconds=statistics.median_high(times)))


def run(solver: Solver, problem: Problem, limit: float) -> Result:
    """Time a peer in a process of its own. A crash or an overrun counts as unsolved."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=repeat, args=(solver, problem, limit, sender))
    process.start()
    sender.close()
    unsolved = Result(solved=False, value=math.inf, nodes=0, seconds=limit)
    try:
        result: Result = receiver.recv() if receiver.poll(limit + 1.5) else unsolved
    except EOFError:
        result = replace(unsolved, crashed=True)
    process.kill()
    process.join()
    return result if result.crashed or (result.solved and result.seconds <= limit) else unsolved
