"""Time the release rebuild of a downstream crate after an edit to its model."""

import json
import shutil
import subprocess
import time
from pathlib import Path

CHAIN = """
#[abb::objective]
fn cost(x: [f64; SIZE]) -> f64 {
    x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2) + x[0].sin()).sum()
}
"""
TERMS = """
#[abb::objective]
fn cost(x: [f64; 10]) -> f64 {
    (0..SIZE).map(|k| (x[k % 10] * x[k / 10 % 10] + k as f64).sin() / (k + 1) as f64).sum()
}
"""
MAIN = """
fn main() -> Result<(), abb::Error> {
    let model = cost::model();
    let bounds = vec![-1.0..=2.0; model.variables().len()];
    println!("{}", abb::minimize(model, bounds).solve()?);
    Ok(())
}
"""
CASES = [
    ("A chain of {:,} variables", CHAIN, [10, 100, 200, 2000]),
    ("{:,} terms in 10 variables", TERMS, [1000, 10_000]),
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

    def build(model: str, size: int) -> float:
        (crate / "src" / "main.rs").write_text(model.replace("SIZE", str(size)) + MAIN)
        start = time.perf_counter()
        # The workspace's target folder already holds most of the dependencies.
        command = ["cargo", "build", "--quiet", "--release", "--target-dir", str(root / "target")]
        subprocess.run(command, cwd=crate, check=True)
        return time.perf_counter() - start

    build(CHAIN, 2)
    lines = ["| Model | Rebuild |", "|---|--:|"]
    for label, model, sizes in CASES:
        lines += [f"| {label.format(size)} | {build(model, size):.1f} s |" for size in sizes]
    return "\n".join(lines)
