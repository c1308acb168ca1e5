"""What a modelling tool learns from the `.sol` file and the log."""

import subprocess
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.solvers.asl_sol_reader import parse_asl_sol_file
from pyomo.mpec import Complementarity, complements

from test_solves import ABB, Status, camel, hs71, solve, tangle, wait_for, write


def answer(file: str) -> Any:
    """The `.sol` file, by the reader of Pyomo's newer interface."""
    with Path(file).with_suffix(".sol").open() as lines:
        return parse_asl_sol_file(lines)


def call(file: str, *options: str) -> Any:
    subprocess.run([ABB, file, "-AMPL", *options], check=True)
    return answer(file)


def test_duals_are_the_rates_of_the_optimum() -> None:
    model = hs71()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solve(model)
    assert [model.dual[model.volume], model.dual[model.sphere]] == pytest.approx(
        [-0.55229, 0.16147], abs=1e-3
    )


def test_crossed_bounds_are_infeasible(tmp_path: Path) -> None:
    model = camel()
    model.x.setlb(4)
    result = call(write(model, tmp_path / "m.nl"))
    assert (result.solve_code, result.primals) == (200, [])
    assert "no point is feasible; the bounds of `x`, 4.0 and 3.0" in result.message


def test_a_model_without_variables_or_options_is_solved(tmp_path: Path) -> None:
    file = tmp_path / "m.nl"
    header = "g0 0 0 0\n0 1 1\n0 0\n0 0\n0 0 0\n0 0\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n"
    file.write_text(header + "C0\nn1\nO0 0\nn2.5\nr\n1 3\nb\n", encoding="utf-16")
    result = call(str(file), 'memory_limit="500MB"', "time_limit=600 threads=1")
    assert (result.solve_code, result.primals, result.problem_suffixes) == (0, [], {"bestbound": 2.5})


def test_a_stall_is_explained_by_name_and_an_unbounded_problem_loads_nothing(tmp_path: Path) -> None:
    model = pyo.ConcreteModel()
    model.feed = pyo.Var(bounds=(0, 10))
    model.steam = pyo.Var(bounds=(0, 10))
    model.credit = pyo.Var(bounds=(0, 0))
    model.cost = pyo.Objective(expr=model.feed / model.steam + model.steam / model.feed - model.credit)
    result = call(write(model, tmp_path / "m.nl"))
    assert result.solve_code == 500
    assert "near feed = 0.0 and steam = 0.0, where the objective is undefined" in result.message

    model.feed.setlb(1)
    model.steam.setlb(1)
    model.credit.setub(None)
    assert solve(model).termination_condition == Status.unbounded
    assert model.credit.value is None


def test_complementarity_and_rounding() -> None:
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(bounds=(None, 9))
    y = model.y = pyo.Var(bounds=(-9, 9))
    z = model.z = pyo.Var(bounds=(0, 9))
    model.either = Complementarity(expr=complements(y - 1 >= 0, x >= 0))
    model.cost = pyo.Objective(expr=(x - 2) ** 2 + (y - 4) ** 2 + (z - 2.5) ** 2 + pyo.ceil(z))
    pyo.TransformationFactory("mpec.nl").apply_to(model)
    assert solve(model).termination_condition == Status.optimal
    assert [x.value, y.value, z.value] == pytest.approx([0, 4, 2], abs=1e-2)


def test_a_log_shows_progress_and_sigterm_leaves_an_answer(tmp_path: Path) -> None:
    file, checkpoint = write(tangle(), tmp_path / "m.nl"), tmp_path / "a run.ckpt"
    command = [ABB, file, "-AMPL", f'checkpoint="{checkpoint}"', "threads=1", "time_limit=600"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for(checkpoint, process)
        assert process.stderr
        assert any(", optimum in [" in line for line in process.stderr)
        process.terminate()
    result = answer(file)
    assert (process.returncode, result.solve_code, len(result.primals)) == (0, 401, 16)
