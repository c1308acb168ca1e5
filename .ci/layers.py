"""Fails unless imports point one way, and the docs that say so match the code.

Run it from the project's root.
"""

import re
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

CORE = Path("abb-core/src")
MACROS = Path("abb-macros/src")
# How far a size in docs/guarantees.md may be from the truth.
SIZE_TOLERANCE = 0.1

Imports = dict[str, set[str]]


def code_of(file: Path) -> str:
    """The file without its comments and its unit tests."""
    return re.sub(r"//.*", "", file.read_text().split("#[cfg(test)]\nmod tests {")[0])


def files_of(path: Path) -> list[Path]:
    """The source files of a module, which is a file, a folder or both."""
    files = [path.with_suffix(".rs"), *sorted(path.rglob("*.rs"))]
    is_test = re.compile(r"\btests\b|comparison|snapshot|expressions").search
    return [file for file in files if file.is_file() and not is_test(file.as_posix())]


def first_names(path: str) -> list[str]:
    """The first segment of each path in `a::b` or `{a::b, c::{d, e}}`, ignoring what follows."""
    if not path.startswith("{"):
        return re.findall(r"^\w+", path)
    names: list[str] = []
    depth = 0
    for token in re.finditer(r"([{,])\s*(\w*)|}", path):
        depth += {"{": 1, ",": 0, None: -1}[token[1]]
        if depth == 0:
            break
        if depth == 1 and token[2]:
            names.append(token[2])
    return names


def imports(root: Path) -> Imports:
    """For each top-level module of a crate, the others that it names, also through the crate's root."""
    library = code_of(root / "lib.rs")
    home = {module: module for module in re.findall(r"^(?:pub )?mod (\w+);", library, flags=re.MULTILINE)}
    found: Imports = {module: set() for module in home}
    for module, items in re.findall(r"^(?:pub )?use (\w+)::([^;]+);", library, flags=re.MULTILINE):
        home |= {name: module for name in re.findall(r"\w+", items) if module in found}
    for module, used in found.items():
        for file in files_of(root / module):
            depth = len(file.relative_to(root).parts) - (file.name == "mod.rs")
            code = code_of(file)
            for start in re.finditer(rf"\bcrate::|(?<!::)(?:super::){{{depth}}}", code):
                used |= {home[name] for name in first_names(code[start.end() :]) if name in home} - {module}
    return found


def table_rows(page: str, heading: str) -> list[list[str]]:
    """The cells of the table whose first heading is `heading`."""
    table = Path(page).read_text().split(f"\n| {heading} |")[1].split("\n\n")[0]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


def quoted(cell: str) -> list[str]:
    return re.findall(r"`([\w/.]+?)/?`", cell)


def circles(root: Path) -> list[str]:
    try:
        TopologicalSorter(imports(root)).prepare()
    except CycleError as error:
        return [f"{root}: these modules import each other: {' <- '.join(error.args[1])}"]
    return []


def misplaced_floors() -> list[str]:
    """The architecture page lists every module of the core, each before all that it imports."""
    order = [name for row in table_rows("docs/architecture.md", "Floor") for name in quoted(row[1])]
    found = imports(CORE)
    if sorted(order) != sorted(found):
        return [f"docs/architecture.md and the core differ in the modules {set(order) ^ set(found)}"]
    pairs = [(module, used) for module in order for used in sorted(found[module])]
    return [f"`{a}` imports `{b}`, which is above it" for a, b in pairs if order.index(b) < order.index(a)]


def stale_sizes() -> list[str]:
    """The page on guarantees gives the lines of code that a proof trusts."""
    faults = []
    for part, paths, stated, *_ in table_rows("docs/guarantees.md", "Trusted code"):
        root = MACROS if "macros" in part else CORE
        groups = [files_of(root / name.removesuffix(".rs")) for name in quoted(paths)]
        lines = sum(bool(line.strip()) for group in groups for f in group for line in code_of(f).splitlines())
        if not all(groups) or abs(int(stated.replace(",", "")) - lines) > SIZE_TOLERANCE * lines:
            faults.append(f"docs/guarantees.md: {paths} should exist, and have {stated} lines, not {lines}")
    return faults


if __name__ == "__main__":
    faults = circles(CORE) + circles(MACROS) or misplaced_floors() + stale_sizes()
    print("\n".join(faults) or "Imports point one way, as the docs say.")
    sys.exit(bool(faults))
