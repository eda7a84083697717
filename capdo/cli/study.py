"""`capdo study NAME`: compare methods on the same games, and write a report."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from capdo.analysis.figures import Painter
from capdo.analysis.metrics import METRICS, Cell
from capdo.analysis.report import write_report
from capdo.analysis.sections import KINDS, section_of
from capdo.config.composer import Composer, is_for_hydra
from capdo.config.overrides import literal, with_paths_as_typed
from capdo.config.study import Study, load_studies
from capdo.errors import require
from capdo.experiment.jobs import Outcome, batch
from capdo.experiment.studies import Schedule, Slot, colour_key
from capdo.formats.files import make_folder, new_folder
from capdo.formats.text import for_terminal


def run(arguments: Namespace) -> int:
    studies = load_studies(arguments.name)
    overrides = with_paths_as_typed(arguments.overrides, sweeping=True)
    schedule = Schedule(Composer(), overrides)
    planned = [(study, schedule.add(_checked(study))) for study in studies if study.methods]
    folder: Path = arguments.out or new_folder("study")
    make_folder(folder)
    launching = [*filter(is_for_hydra, overrides), literal("hydra.sweep.dir", str(folder / "jobs"))]
    with batch(
        schedule.composer, schedule.jobs[0].job.tracking, f"study {studies[0].name}", overrides
    ) as jobs:
        jobs.launch(launching, [job.overrides for job in schedule.jobs], [job.name for job in schedule.jobs])
        painter, sections = Painter(), []
        for study, slots in planned:
            if cells := _cells(study, slots, schedule, jobs.outcomes):
                sections.append(section_of(study, cells, painter))
        problems = [
            f"{outcome.name} failed: {outcome.error}" for outcome in jobs.failures
        ] + schedule.left_out
        command = " ".join(["capdo study", arguments.name, *arguments.overrides])
        jobs.files = (write_report(folder, studies[0].title, command, sections, problems),)
    for section in sections:
        print("\n  ".join(map(for_terminal, [section.study.title, *section.findings])), end="\n\n")
    print(for_terminal(f"The report is {jobs.files[0]}"))
    return jobs.exit_status()


def _checked(study: Study) -> Study:
    require(study.kind in KINDS, f"study.kind must be one of {', '.join(KINDS)}, not {study.kind!r}")
    require(study.metrics, f"the study {study.name} names no metrics")
    for metric in (*study.metrics, *study.plot):
        require(metric in METRICS, f"there is no metric {metric!r}; the choices are: {', '.join(METRICS)}")
    return study


def _cells(
    study: Study, slots: Sequence[Slot], schedule: Schedule, outcomes: Sequence[Outcome]
) -> list[Cell]:
    cells = []
    for slot in slots:
        planned, results = schedule.jobs[slot.job], outcomes[slot.job].results
        if results is None:
            continue
        words = {*slot.method.split(), *slot.point.split()}
        paper: dict[str, float] = next(
            (figures for key, figures in study.paper.items() if words.issuperset(key.split())), {}
        )
        cells.append(
            Cell(
                method=slot.method,
                point=slot.point,
                grid=slot.grid,
                learns=planned.job.method.warm_start.learns,
                colour_key=colour_key(planned.job),
                actions=planned.actions,
                is_generated=not planned.job.regime.path,
                tau=planned.job.method.certifier.tau,
                paper=paper,
                instances=results.instances,
                learning_costs=results.learning_costs,
            )
        )
    return cells
