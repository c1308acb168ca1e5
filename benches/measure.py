"""Take the measurements, and rewrite the marked tables of the docs with them.

pip install -r benches/requirements.txt
python benches/measure.py [SECTION...]
"""

import argparse
import os
import platform
import re
import subprocess
from pathlib import Path

import rebuild

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", ROOT / "docs" / "performance.md"]
PLOT = ROOT / "docs" / "images" / "classics.svg"

LIMITS = {
    "classics": 3.0,
    "steps": 1.0,
    "alpha": 1.0,
    "exclusion": 1.0,
    "chains": 60.0,
    "wide": 10.0,
    "fits": 20.0,
    "hard": 10.0,
    "largest": 60.0,
}
"""The time limit of each solve in a section, in seconds."""

SECTIONS = [*LIMITS, "arithmetic", "rebuild"]
USUAL = [section for section in SECTIONS if section != "largest"]


def output(*command: str) -> str:
    return subprocess.run(
        command, cwd=ROOT, check=True, stdout=subprocess.PIPE, encoding="utf-8"
    ).stdout.rstrip()


def bench(section: str, limit: float) -> str:
    return output("cargo", "bench", "--quiet", "--bench", "search", "--", section, str(limit))


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    facts = cpuinfo.read_text() if cpuinfo.exists() else ""
    name = re.search(r"model name\s*: (.*)", facts)
    vectors = " with AVX-512" if "avx512f" in facts else " with AVX2" if "avx2" in facts else ""
    compiler = " ".join(output("rustc", "--version").split()[:2])
    processor = f"{os.cpu_count()} cores of {name[1] if name else platform.machine()}{vectors}"
    return f"Measured on {processor}, under {platform.system()}, with {compiler}."


def classics(limit: float) -> dict[str, str]:
    # The peers' linear algebra reads these as it loads. No other section needs these imports.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    import chart
    import peers
    import race

    rows = race.run(bench("json", limit), limit)
    chart.draw(rows, limit, PLOT)
    return {
        "summary": race.summary(rows, limit),
        "classics": f"{race.table(rows)} The peers are {peers.versions()}.",
        "weakest": race.weakest(rows),
    }


def measure(section: str, limit: float | None) -> dict[str, str]:
    """Return the new text of each block that the section fills."""
    if section == "rebuild":
        return {section: rebuild.table(ROOT)}
    if section == "arithmetic":
        printed = output("cargo", "bench", "--quiet", "--bench", "arithmetic")
        return {section: f"```text\n{printed}\n```"}
    limit = limit or LIMITS[section]
    if section == "classics":
        return classics(limit)
    return {section: f"{bench(section, limit)}\n\nEach solve had a limit of {limit:g} s."}


def rewrite(block: str, text: str) -> None:
    """Replace what lies between `<!-- measured: BLOCK -->` and `<!-- end -->`."""
    start, end = f"<!-- measured: {block} -->", "<!-- end -->"
    for page in PAGES:
        before, found, rest = page.read_text(encoding="utf-8").partition(start)
        if found:
            page.write_text(f"{before}{start}\n\n{text}\n\n{rest[rest.index(end) :]}", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; by default all but largest")
    parser.add_argument("--limit", type=float, metavar="SECONDS", help="another time limit for each solve")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")

    # Build as a user's crate does, without the flags in .cargo/config.toml.
    os.environ.setdefault("RUSTFLAGS", "")
    for section in arguments.sections or USUAL:
        for block, text in measure(section, arguments.limit).items():
            print(f"\n{block}:\n{text}", flush=True)
            rewrite(block, text)
        rewrite("machine", machine())


if __name__ == "__main__":
    main()
