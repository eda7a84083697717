"""Running capdo as a user does, and reading what it writes."""

import csv
import json
import subprocess
import sys
from pathlib import Path

from capdo.config import registry

CAPDO = [sys.executable, "-m", "capdo"]
SMALL = "regime.T=8 regime.seeds=[0] regime.train=6 regime.test=4 game.k=2 game.b=2"


def run_process(line, folder, env=None, status=0):
    done = subprocess.run(
        [*CAPDO, *line.split()], cwd=folder, env=env, capture_output=True, text=True, timeout=280
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def read_plans(folder):
    return [json.loads(line) for line in Path(folder, "plans.jsonl").read_text().splitlines()]


def read_summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def announce(site, name, pyproject):
    """Write the metadata by which pip would make a package's entry points known."""
    (folder := site / f"{name}-1.dist-info").mkdir()
    (folder / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
    lines = [
        f"{key} = {value}" for key, value in pyproject["project"]["entry-points"]["capdo.plugins"].items()
    ]
    (folder / "entry_points.txt").write_text("\n".join(["[capdo.plugins]", *lines]))


def built_in(group):
    """So that the tests do not depend on what else is installed."""
    return [name for name, option in registry.options(group).items() if option.package == registry.BUILT_IN]
