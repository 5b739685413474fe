"""The real data files, which the user supplies."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path


class Skip(Exception):
    """Something that a measurement needs is not here."""


@dataclass(frozen=True)
class Variable:
    """A node of a Bayesian network, with a distribution for each state of its parents."""

    states: list[str]
    parents: list[str]
    rows: dict[tuple[str, ...], list[float]]


class Data:
    """Finds a file by its name among the files and folders given."""

    def __init__(self, places: list[Path]) -> None:
        files = [f for place in places for f in (place.iterdir() if place.is_dir() else [place])]
        self.files = {file.name: file.resolve() for file in files}

    def path(self, name: str) -> Path:
        if name not in self.files:
            raise Skip(f"needs {name} (--data)")
        return self.files[name]

    def table(self, name: str) -> list[list[str]]:
        return read_table(self.path(name))

    def network(self, name: str) -> dict[str, Variable]:
        """Read a BIF file whose tables have a line for each state of the parents."""
        network: dict[str, Variable] = {}
        text = self.path(f"{name}.bif").read_text(encoding="utf-8")
        for block in re.split(r"^(?=variable|probability)", text, flags=re.MULTILINE)[1:]:
            title, _, body = block.partition("{")
            kind, node, *parents = words(title)
            if kind == "variable":
                network[node] = Variable(words(body.partition("{")[2]), [], {})
                continue
            network[node].parents.extend(parents)
            for line in body.split(";")[:-1]:
                given, _, numbers = line.replace("table ", ")").rpartition(")")
                weights = [float(word) for word in words(numbers)]
                network[node].rows[tuple(words(given))] = [w / sum(weights) for w in weights]
        return network


def read_table(path: Path) -> list[list[str]]:
    """The rows of a tab-separated file, less its header."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        _, *rows = csv.reader(file, delimiter="\t")
    return [row for row in rows if row]


def words(text: str) -> list[str]:
    return re.findall(r"[^\s,;|(){}]+", text)
