"""Turns figures into Markdown, and puts it in place in a page."""

import os
import platform
import re
import subprocess
from importlib import metadata
from pathlib import Path


def ratio(value: float) -> str:
    """Three significant digits, with no exponent."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"


def duration(seconds: float) -> str:
    for unit, scale in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= scale:
            return f"{ratio(seconds / scale)} {unit}"
    return f"{ratio(seconds * 1e9)} ns"


def mebibytes(count: float) -> str:
    return ratio(count / 2**20)


def table(header: str, rows: list[list[str]]) -> str:
    titles = header.split("|")
    return "\n".join(f"| {' | '.join(row)} |" for row in [titles, ["---"] * len(titles), *rows])


def machine() -> str:
    """The hardware, and the versions of the compiler and of the peers that are Python packages."""
    cpu_info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu_info.read_text() if cpu_info.exists() else "")
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    versions = [" ".join(subprocess.check_output(["rustc", "-V"], text=True).split()[:2])]
    versions.append(f"Python {platform.python_version()}")
    for package in ("ProbLog", "PySDD", "aspmc", "pyAgrum"):
        versions += [f"{package} {found.version}" for found in metadata.distributions(name=package)]
    return (
        f"Measured on {model[1] if model else platform.machine()} with {os.cpu_count()} cores and"
        f" {memory:.0f} GiB, under {platform.system()}, with {', '.join(versions)}."
    )


def insert(page: Path, section: str, text: str) -> None:
    """Replace what stands between the section's two marks, or add it at the end."""
    begin, end = f"<!-- begin {section} -->", f"<!-- end {section} -->"
    before, _, rest = (page.read_text("utf-8") if page.exists() else "").partition(begin)
    after = rest.partition(end)[2] if end in rest else rest + "\n"
    page.write_text(f"{before}{begin}\n{text.strip()}\n{end}{after}", "utf-8")
