"""Time the release rebuild of a downstream crate after an edit to its model."""

import itertools
import json
import shutil
import statistics
import subprocess
import time
from pathlib import Path

RUNS = 5

MAIN = """
fn main() -> Result<(), abb::Error> {
    let model = cost::model();
    let bounds = vec![-1.0..=2.0; model.variables().len()];
    println!("{}", abb::minimize(model, bounds).solve()?);
    Ok(())
}
"""


def objective(variables: int, body: str) -> str:
    return f"#[abb::objective]\nfn cost(x: [f64; {variables}]) -> f64 {{\n    {body}\n}}\n"


def chain(variables: int) -> str:
    term = "100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2) + x[0].sin()"
    return objective(variables, f"x.windows(2).map(|x| {term}).sum()")


def like_terms(count: int) -> str:
    term = "(x[k % 10] * x[k / 10 % 10] + k as f64).sin() / (k + 1) as f64"
    return objective(10, f"(0..{count}).map(|k| {term}).sum()")


def unlike_terms(count: int) -> str:
    """Return a sum in which each term nests another choice of four functions."""
    nests = itertools.product([".sin()", ".cos()", ".exp()", ".tanh()", ".atan()", ".sinh()"], repeat=4)
    terms = (f"(x[{k % 10}] * x[{(k + 1) % 10}] + {k}.0){''.join(next(nests))}" for k in range(count))
    return objective(10, "\n        + ".join(terms))


CASES = [
    ("A chain of {:,} variables", chain, [10, 100, 200, 2000]),
    ("{:,} terms of one shape, in 10 variables", like_terms, [1000, 10_000]),
    ("{:,} terms that all differ in shape", unlike_terms, [30, 100, 300, 1000]),
]


def table(root: Path) -> str:
    crate = root / "target" / "rebuild"
    (crate / "src").mkdir(parents=True, exist_ok=True)
    (crate / "Cargo.toml").write_text(
        '[package]\nname = "rebuild"\nedition = "2024"\n\n'
        f"[dependencies]\nabb = {{ path = {json.dumps(str(root), ensure_ascii=False)} }}\n\n[workspace]\n",
        encoding="utf-8",
    )
    shutil.copy(root / "Cargo.lock", crate)

    def build(model: str) -> float:
        (crate / "src" / "main.rs").write_text(model + MAIN)
        start = time.perf_counter()
        # The workspace's target folder already holds most of the dependencies.
        command = ["cargo", "build", "--quiet", "--release", "--target-dir", str(root / "target")]
        subprocess.run(command, cwd=crate, check=True)
        return time.perf_counter() - start

    def median(model: str) -> float:
        return statistics.median(build(model) for _ in range(RUNS))

    build(chain(2))
    lines = ["| Model | Rebuild |", "|---|--:|"]
    for label, model, sizes in CASES:
        lines += [f"| {label.format(size)} | {median(model(size)):.2f} s |" for size in sizes]
    return "\n".join(lines)
