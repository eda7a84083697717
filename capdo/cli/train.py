"""`capdo train FILE --out DIR`: learn a warm start from past contexts, and try it on the latest."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict, replace

from capdo.config.job import Job
from capdo.config.overrides import key_of, value_of
from capdo.errors import require
from capdo.experiment.progress import progress
from capdo.experiment.tracking import TrackedRun
from capdo.formats.files import make_folder
from capdo.formats.models import FILE_NAME, write_model
from capdo.formats.text import aligned, for_terminal
from capdo.interfaces import Game, Training
from capdo.planning import trial
from capdo.planning.settings import file_job, saved_model
from capdo.solver.method import TwoSided, solved_examples

_HELD_OUT_SHARE = 0.2
_MAX_HELD_OUT = 50


def run(arguments: Namespace) -> int:
    file, words, folder = arguments.file, arguments.overrides, arguments.out
    wanted = value_of("warmstart", words)
    shared = [word for word in words if not key_of(word).startswith(("warmstart", "ranker"))]
    require(
        wanted or shared == words,
        "name the warm start that these settings are for, as in warmstart=capdo_shortlist ranker=ridge",
    )
    given = file_job(file, words)
    require(
        not wanted or given.method.warm_start.learns,
        f"warmstart={wanted} learns nothing, so it needs no training",
    )
    games = given.family.read(file)
    given.check_fit(games)
    require(len(games) > 1, f"{file} has one context, and training needs several: add a 'context' column")
    make_folder(folder)

    jobs = [file_job(file, [f"warmstart={name}", *shared]) for name in trial.candidates(given, games)]
    if wanted:
        jobs = [*(job for job in jobs if not job.method.warm_start.learns), given]
    tracked = TrackedRun(given.tracking, f"train {file.name}", given.settings.flat())
    with tracked.ended_on_error():
        job, scores = _choose_and_fit(jobs, games, is_forced=bool(wanted))
        write_model(folder, saved_model(job, [asdict(score) for score in scores]))
    tracked.finish(
        "FINISHED", {f"{score.warmstart}_seconds": score.seconds for score in scores}, (folder / FILE_NAME,)
    )

    name = job.settings.choices["warmstart"]
    what = (
        f"{name}, fitted to all the contexts,"
        if job.method.warm_start.learns
        else f"the choice of {name}, which needs no training,"
    )
    print(for_terminal(f"Saved {what} in {folder}. Use it with `capdo solve FILE --model {folder}`."))
    return 0


def _choose_and_fit(
    jobs: Sequence[Job], games: Sequence[Game], is_forced: bool
) -> tuple[Job, list[trial.Score]]:
    """The first job has the game's default start, and solves the contexts that the others learn from."""
    method = jobs[0].method
    teacher = replace(method, certifier=TwoSided(method.certifier.tau), budget=replace(method.budget, R=None))
    count = min(max(round(_HELD_OUT_SHARE * len(games)), 1), _MAX_HELD_OUT)
    past, held_out = solved_examples(teacher, progress(games[:-count], "solving")), games[-count:]
    scores = [trial.try_start(job, past, held_out) for job in jobs]
    plain, model = (
        trial.fastest([score for score in scores if score.learns == learns]) for learns in (False, True)
    )

    rows = [
        (s.warmstart, "yes" if s.learns else "no", f"{s.certified:.0%}", f"{s.calls:.1f}", f"{s.seconds:.4f}")
        for s in scores
    ]
    print(f"Learned from {len(past)} contexts, and tried on the latest {count}:\n")
    print(aligned([("warm start", "model", "certified", "calls", "seconds"), *rows], indent="  "))
    print(f"\n{trial.verdict(model, plain)}")

    chosen = jobs[scores.index(model if is_forced or model.beats(plain) else plain)]
    if chosen.method.warm_start.learns:
        latest = solved_examples(teacher, held_out, required=False)
        chosen.method.warm_start.fit(Training([*past, *latest]))
    return chosen, scores
