"""Draws time against size, with a panel for each family."""

import math
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from report import duration

COLUMNS = 5
STYLES = {"pita": ("#0072b2", "o"), "fastest peer": ("#d55e00", "s")}


def draw(curves: dict[str, dict[str, dict[int, float]]], limit: float, file: Path) -> None:
    rows = math.ceil(len(curves) / COLUMNS)
    figure = Figure(figsize=(2.1 * COLUMNS, 2.4 * rows + 0.4), layout="constrained")
    times = [t for systems in curves.values() for curve in systems.values() for t in curve.values()]
    marks = [1e-3, 1e-1, 10.0]
    legend = {}
    for index, (family, systems) in enumerate(curves.items()):
        panel = figure.add_subplot(rows, COLUMNS, index + 1, title=family)
        for system, curve in systems.items():
            colour, marker = STYLES[system]
            points = zip(*sorted(curve.items()), strict=True)
            (legend[system],) = panel.loglog(*points, color=colour, marker=marker, markersize=4)
        legend[f"limit of {limit:g} s"] = panel.axhline(limit, color="grey", linestyle=":")
        sizes = sorted({size for curve in systems.values() for size in curve})
        panel.minorticks_off()
        panel.set_xticks([sizes[0], sizes[-1]], [str(sizes[0]), str(sizes[-1])])
        panel.set_yticks(marks, [duration(mark) if index % COLUMNS == 0 else "" for mark in marks])
        panel.set_ylim(min(times) / 2, limit * 2)
        panel.spines[["top", "right"]].set_visible(False)
    figure.legend(legend.values(), legend, loc="outside upper center", ncols=3, frameon=False)
    figure.supxlabel("size (both axes are logarithmic)", fontsize="medium")
    # Text stays text and identifiers stay the same, which keeps the file and its changes small.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pita"}):
        figure.savefig(file, metadata={"Date": None, "Creator": None})
