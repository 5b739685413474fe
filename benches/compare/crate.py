"""Compiles programs with the real macro, in a crate that depends on this checkout."""

import json
import os
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SCRATCH = ROOT / "target" / "compare"
PROBES = ROOT / "benches" / "probe"
PLACEHOLDER = '"benches/probe/model.pl"'

MANIFEST = f"""\
[package]
name = "probes"
version = "0.0.0"
edition = "2024"

[dependencies]
pita = {{ path = {json.dumps(str(ROOT))} }}

[workspace]
"""


class Failure(Exception):
    """A measurement went wrong."""


def save(path: Path, text: str) -> Path:
    """Write a file, unless it is unchanged: Cargo would rebuild it for its new date."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        path.write_text(text, encoding="utf-8")
    return path


def cargo(folder: Path, *arguments: str) -> str:
    environment = os.environ | {"CARGO_TARGET_DIR": str(folder / "target")}
    done = subprocess.run(
        ["cargo", *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise Failure(f"cargo {arguments[0]} failed:\n{done.stderr[-3000:]}")
    return done.stdout


class Crate:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        save(folder / "Cargo.toml", MANIFEST)
        shutil.copy(ROOT / "Cargo.lock", folder)
        shutil.copytree(PROBES.parent / "timing", folder / "src" / "timing", dirs_exist_ok=True)

    def build_dependencies(self) -> None:
        save(self.folder / "src" / "lib.rs", "")
        cargo(self.folder, "build", "--release", "--lib")

    def build(self, probe: str, programs: dict[str, str]) -> dict[str, str]:
        """Compile the probe once around each program, and return the executables."""
        source = (PROBES / f"{probe}.rs").read_text(encoding="utf-8")
        binaries = {name: f"{probe}-{name.replace('+', '-')}" for name in programs}
        for name, binary in binaries.items():
            model = f"models/{binary}.pl"
            save(self.folder / model, programs[name])
            save(self.folder / f"src/bin/{binary}.rs", source.replace(PLACEHOLDER, f'"{model}"'))
        if binaries:
            cargo(self.folder, "build", "--release", *(f"--bin={b}" for b in binaries.values()))
        return {name: str(self.folder / "target/release" / b) for name, b in binaries.items()}
