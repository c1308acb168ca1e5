"""Whole solves by the `abb` on the PATH. Tests share their models, since each new one is compiled."""

import json
import math
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
import pytest

ABB = shutil.which("abb") or "abb"
CAMEL_MINIMUM = -1.0316284534898774
Status = pyo.TerminationCondition


def camel() -> Any:
    """The six-hump camel, which has two global minimizers. It starts in the wrong valley."""
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(bounds=(-3, 3), initialize=1.7)
    y = model.y = pyo.Var(bounds=(-2, 2), initialize=-0.8)
    model.cost = pyo.Objective(expr=(4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2)
    return model


def hs71() -> Any:
    """Problem 71 of Hock and Schittkowski as a maximum, with a named expression and a range."""
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(4), bounds=(1, 5))
    model.ends = pyo.Expression(expr=x[0] * x[3])
    model.gain = pyo.Objective(expr=-model.ends * (x[0] + x[1] + x[2]) - x[2], sense=pyo.maximize)
    model.volume = pyo.Constraint(expr=(25, model.ends * x[1] * x[2], 1000))
    model.sphere = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == 40)
    return model


def tangle() -> Any:
    """A problem that no test has the time to finish."""
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(16), bounds=(-9, 9))
    model.cost = pyo.Objective(expr=sum(pyo.sin(x[i] * x[j] + i + 2 * j) for i in x for j in range(i)))
    return model


def solve(model: Any, **options: float) -> Any:
    return pyo.SolverFactory("asl:abb").solve(model, options=options).solver


def test_binaries_integers_and_ordered_sets() -> None:
    model = pyo.ConcreteModel()
    model.flow = pyo.Var(bounds=(0, 10))
    model.open = pyo.Var(domain=pyo.Binary)
    model.pumps = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.price = pyo.Var()
    model.source = pyo.Var(range(3), bounds=(0, 4))
    model.valve = pyo.Constraint(expr=model.flow <= 1e8 * model.open)
    model.lift = pyo.Constraint(expr=model.pumps**2 >= model.flow)
    model.supply = pyo.Constraint(expr=sum(model.source.values()) == model.flow)
    model.one_source = pyo.SOSConstraint(var=model.source, sos=1)
    model.tariff = pyo.Piecewise(
        model.price, model.flow, pw_pts=[0, 2, 5, 10], f_rule=[0, 6, 7.5, 8], pw_constr_type="EQ"
    )
    model.cost = pyo.Objective(expr=model.open + model.pumps + model.price - 3 * model.flow)
    assert solve(model).termination_condition == Status.optimal
    assert (model.open.value, model.pumps.value) == (1, 2)
    assert [model.flow.value, model.price.value] == pytest.approx([4, 7])
    assert sorted(source.value for source in model.source.values()) == pytest.approx([0, 0, 4])


def write(model: Any, path: Path) -> str:
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    return str(path)


def start(*arguments: str) -> subprocess.Popen[str]:
    command = [ABB, "solve", "--json", *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True)


def finish(process: subprocess.Popen[str], seconds: float = 900) -> Any:
    try:
        output, _ = process.communicate(timeout=seconds)
    finally:
        process.kill()
    assert process.returncode == 0
    return json.loads(output)


def wait_for(path: Path, process: subprocess.Popen[str]) -> None:
    while not path.exists():
        assert process.poll() is None
        time.sleep(0.01)


def test_solves_at_once_do_not_collide(tmp_path: Path) -> None:
    files = [write(camel(), tmp_path / "a camel.nl"), write(hs71(), tmp_path / "hs71.nl")]
    results = [finish(process) for process in [start(file) for file in files * 2]]
    assert [result["value"] for result in results] == pytest.approx([CAMEL_MINIMUM, -17.014017] * 2, rel=2e-6)


def test_pyomo_gets_the_global_minimum_and_its_bound() -> None:
    assert pyo.SolverFactory("asl:abb").available()
    model = camel()
    model.bestbound = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solve(model, abs_tol=1e-9, rel_tol=0).termination_condition == Status.optimal
    assert pyo.value(model.cost) == pytest.approx(CAMEL_MINIMUM, abs=1e-9)
    assert CAMEL_MINIMUM - 1e-9 <= model.bestbound[model.cost] <= CAMEL_MINIMUM


def test_pyomo_gets_a_constrained_maximum() -> None:
    model = hs71()
    assert solve(model).termination_condition == Status.optimal
    assert [model.x[i].value for i in model.x] == pytest.approx([1, 4.743, 3.82115, 1.37941], abs=1e-2)


def test_pyomo_learns_of_infeasibility() -> None:
    model = hs71()
    model.x.setub(2)
    assert solve(model).termination_condition == Status.infeasible


def test_pyomo_learns_of_a_limit() -> None:
    model = tangle()
    # This compiles the model, which would use up the time.
    assert solve(model, node_limit=0).id == 474
    result = solve(model, time_limit=0.5, threads=1)
    assert (result.termination_condition, result.id) == (Status.maxIterations, 402)
    assert "time limit, feasible solution" in result.message
    assert pyo.value(model.cost) < 0


def test_an_integer_variable_takes_a_whole_number(tmp_path: Path) -> None:
    model = camel()
    model.x.domain = pyo.Integers
    done = subprocess.run([ABB, "solve", write(model, tmp_path / "m.nl")], capture_output=True, text=True)
    assert done.returncode == 0
    assert ["x", "0.0"] in [line.split() for line in done.stdout.splitlines()]


def test_roots_are_listed_by_name(tmp_path: Path) -> None:
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.y = pyo.Var(bounds=(-9, None))
    model.circle = pyo.Constraint(expr=model.x**2 + model.y**2 == 25)
    model.product = pyo.Constraint(expr=model.x * model.y == 12)
    model.side = pyo.Constraint(expr=model.x >= -3.5)
    command = [ABB, "roots", write(model, tmp_path / "m.nl"), "--json"]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert (found["variables"], found["is_complete"]) == (["x", "y"], True)
    points = [root["point"] for root in found["proven"]]
    assert points == [pytest.approx(x) for x in ([-3, -4], [3, 4], [4, 3])]


def test_a_repeated_model_needs_no_cargo(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    model = camel()
    both = finish(start(write(model, tmp_path / "m.nl"), "--all", "0.01"))
    assert (len(both["points"]), both["variables"]) == (2, ["x", "y"])
    model.x.setlb(0)
    monkeypatch.setenv("PATH", str(tmp_path))
    one = finish(start(write(model, tmp_path / "m.nl"), "--all", "0.01"))
    assert one["points"] == [pytest.approx([0.0898, -0.7127], abs=1e-2)]


def test_infinite_bounds_survive_json(tmp_path: Path) -> None:
    result = finish(start(write(camel(), tmp_path / "m.nl"), "--node-limit", "0"))
    assert (float(result["lower_bound"]), float(result["upper_bound"])) == (-math.inf, math.inf)


def test_the_memory_limit_reaches_the_search(tmp_path: Path) -> None:
    file = write(tangle(), tmp_path / "m.nl")
    assert finish(start(file, "--memory-limit", "1kB", "--time-limit", "20"))["status"] == "MemoryLimit"


# A terminal signals the whole group, and `kill` one process.
@pytest.mark.parametrize(("number", "whole_group"), [(signal.SIGINT, True), (signal.SIGTERM, False)])
def test_an_interrupted_search_reports_and_resumes(tmp_path: Path, number: int, whole_group: bool) -> None:
    checkpoint = tmp_path / "a search.abb"
    arguments = [write(tangle(), tmp_path / "m.nl"), "--checkpoint", str(checkpoint)]
    process = start(*arguments, "--checkpoint-every", "30")
    wait_for(checkpoint, process)
    time.sleep(0.5)
    (os.killpg if whole_group else os.kill)(process.pid, number)
    first = finish(process, seconds=5)
    assert first["status"] == "Interrupted"
    assert float(first["lower_bound"]) < first["upper_bound"] < 0

    second = finish(start(*arguments, "--node-limit", str(first["nodes"] + 10)))
    assert second["nodes"] > first["nodes"]
    assert second["upper_bound"] <= first["upper_bound"]

    saved = checkpoint.read_bytes()
    arguments[0] = write(camel(), tmp_path / "other.nl")
    done = subprocess.run([ABB, "solve", *arguments], capture_output=True, text=True)
    assert (done.returncode, checkpoint.read_bytes()) == (1, saved)
    assert checkpoint.name in done.stderr


def test_a_killed_command_leaves_no_search_running(tmp_path: Path) -> None:
    checkpoint = tmp_path / "search.abb"
    command = [
        ABB,
        "solve",
        write(tangle(), tmp_path / "m.nl"),
        "--time-limit",
        "30",
        "--checkpoint",
        checkpoint,
    ]
    process = subprocess.Popen(list(map(str, command)), stderr=subprocess.PIPE, text=True)
    wait_for(checkpoint, process)
    process.kill()
    # The search shares this pipe, which therefore ends only when the search has.
    process.communicate(timeout=5)
    assert process.returncode == -signal.SIGKILL
