"""What a shortlist gains in online time, and how much of it is owed to learning. About five minutes."""

import common  # isort: skip
from collections import defaultdict
from statistics import fmean

from capdo.experiment.contexts import Split
from capdo.experiment.training import REFERENCE_TAU
from capdo.interfaces import Training, WarmStart
from capdo.solver.method import solved_examples
from capdo_plugins.rankers.histgb import HistGB
from capdo_plugins.warmstarts.ranked import RankedActions
from capdo_plugins.warmstarts.shortlist import LearnedShortlist, Shortlist
from capdo_plugins.warmstarts.unlearned import Cold


def compare(size: int, k: int, starts: dict[str, WarmStart], modes: tuple[bool, ...]) -> None:
    """The protocol's seeds and counts. The first start is the one to beat."""
    runs: dict[tuple[bool, str], list[common.Timed]] = defaultdict(list)
    for seed in range(3):
        past = common.games(size, k, 100, seed, Split.TRAIN)
        examples = solved_examples(common.method(Cold(), REFERENCE_TAU), past)
        for start in starts.values():
            if start.learns:
                start.fit(Training(examples, seed=seed))
        for accelerate in modes:
            methods = {name: common.method(start, accelerate=accelerate) for name, start in starts.items()}
            for name, timed in common.side_by_side(methods, common.games(size, k, 50, seed)).items():
                runs[accelerate, name] += timed
    rows = []
    for (accelerate, name), timed in runs.items():
        ms, rival_ms = common.mean_ms(timed), common.mean_ms(runs[accelerate, next(iter(starts))])
        within = fmean(
            run.solution.status == "certified" and run.solution.trace.expansions <= 3 for run in timed
        )
        calls = fmean(run.solution.trace.calls for run in timed)
        rows.append(
            [
                name,
                "on" if accelerate else "off",
                f"{within:.1%}",
                f"{calls:.1f}",
                f"{ms:.2f}",
                f"{rival_ms / ms:.2f}",
            ]
        )
    common.print_table(
        [f"Start at t{size}", "Accelerate", "Certified within R=3", "Calls", "Mean ms", "Speed-up"], rows
    )


def main() -> None:
    shortlists: dict[str, WarmStart] = {
        "shortlist": Shortlist(),
        "capdo_shortlist": LearnedShortlist(ranker=HistGB()),
    }
    compare(200, 6, {"cold": Cold(), **shortlists}, (False, True))
    compare(40, 3, {"capdo_balanced": RankedActions(HistGB()), "cold": Cold(), **shortlists}, (False,))


if __name__ == "__main__":
    main()
