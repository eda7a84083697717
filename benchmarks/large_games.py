"""Time and peak memory on large games. Each runs in a process of its own. About three minutes.

python benchmarks/large_games.py
"""

import common  # isort: skip
import resource
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import capdo
from capdo.interfaces import Game
from capdo_plugins.warmstarts.unlearned import Cold

CASES = [
    (200, 8, 10, False),
    (200, 8, 10, True),
    (1000, 5, 10, False),
    (1000, 5, 10, True),
    (1000, 10, 1, False),
    (1000, 10, 1, True),
]


def measure(label: str, games: Sequence[Game], tau: float, accelerate: bool) -> list[str]:
    runs = common.side_by_side({"": common.method(Cold(), tau, accelerate, seconds=60)}, games, repeats=1)[""]
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    return [
        label,
        "on" if accelerate else "off",
        f"{sum(run.solution.status == 'certified' for run in runs)} of {len(runs)}",
        f"{max(run.solution.certificate.gap for run in runs):.2g}",
        f"{common.mean_ms(runs) / 1e3:.2f}",
        f"{max(run.seconds for run in runs):.2f}",
        f"{peak_mb:.0f}",
    ]


def generated(size: int, k: int, count: int, accelerate: bool) -> list[str]:
    return measure(f"T={size}, k=b={k}", common.games(size, k, count), 0.05, accelerate)


def without_pairs() -> list[str]:
    rng, size = np.random.default_rng(0), 10_000
    value, effectiveness, cost = (
        rng.lognormal(size=size),
        rng.uniform(0.5, 1, size),
        rng.uniform(0, 0.1, size),
    )
    game = capdo.inspection_game(value, k=100, b=20, effectiveness=effectiveness, cost=cost)
    return measure("T=10,000, k=100, b=20, no pairs, tau 1e-6", [game], 1e-6, accelerate=True)


def main() -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = [pool.submit(generated, *case).result() for case in CASES] + [
            pool.submit(without_pairs).result()
        ]
    common.print_table(
        ["Game", "Accelerate", "Certified", "Largest gap", "Mean s", "Slowest s", "Peak MB"], rows
    )


if __name__ == "__main__":
    main()
