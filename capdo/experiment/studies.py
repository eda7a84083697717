"""From studies and a command line to the jobs that they need. A job that several need runs once."""

import json
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from capdo.abilities import Listable
from capdo.config import registry
from capdo.config.composer import Composer, is_for_hydra
from capdo.config.job import Job
from capdo.config.overrides import key_of, with_paths_as_typed
from capdo.config.study import Study
from capdo.errors import InputError
from capdo.experiment.contexts import Contexts
from capdo.interfaces import DEFENDER, Game


class Slot(NamedTuple):
    """A method at one point of a study, and the number of the job that measures it."""

    method: str
    point: str
    grid: int
    job: int


@dataclass
class PlannedJob:
    name: str
    overrides: list[str]
    job: Job
    actions: int | None


@dataclass
class Schedule:
    """Checks every job as it is added, so a wrong key, value or plugin stops a study before any work."""

    composer: Composer
    overrides: Sequence[str]
    jobs: list[PlannedJob] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    _numbers: dict[str, int] = field(default_factory=dict)
    _games: dict[str, Sequence[Game]] = field(default_factory=dict)

    def add(self, study: Study) -> list[Slot]:
        asked = [override for override in self.overrides if key_of(override) == "warmstart"]
        added = [job[0].partition("=")[2] for override in asked for job in self.composer.expand([override])]
        methods = list(dict.fromkeys([*study.methods, *added]))
        slots, misfits = [], {}
        for grid, point, settings in self._points(study):
            for method in methods:
                start, *own = _words(method)
                overrides = _last_of_each_key([*study.settings, *settings, f"warmstart={start}", *own])
                job = Job.build(self.composer.compose(overrides))
                games = self._representatives(job)
                try:
                    job.check_fit(games)
                except InputError as error:
                    misfits[method, point] = error
                    continue
                name = " ".join(filter(None, (f"{study.name}:", method, point)))
                slots.append(Slot(method, point, grid, self._number(name, overrides, job, games[-1])))
        for (method, point), reason in misfits.items():
            if all(slot.method != method for slot in slots):
                raise reason
            self.left_out.append(
                f"{study.name}: {method} is left out at {point}, where it does not fit the game."
            )
        return slots

    def _points(self, study: Study) -> Iterator[tuple[int, str, list[str]]]:
        """A key on the command line replaces that key of a grid, and a list there adds to every grid."""
        given = [o for o in self.overrides if key_of(o) != "warmstart" and not is_for_hydra(o)]
        swept = {key_of(override) for override in given if len(self.composer.expand([override])) > 1}
        for number, grid in enumerate(study.grids or [[]]):
            shown = swept | set(map(key_of, grid))
            for case, words in (study.cases or {"": ""}).items():
                for settings in self.composer.expand(_last_of_each_key([*grid, *given])):
                    label = [case, *(setting for setting in settings if key_of(setting) in shown)]
                    yield number, " ".join(filter(None, label)), [*_words(words), *settings]

    def _representatives(self, job: Job) -> Sequence[Game]:
        key = json.dumps([job.settings.values["game"], job.settings.values["regime"]])
        if key not in self._games:
            self._games[key] = Contexts(job.family, job.regime).representatives()
        return self._games[key]

    def _number(self, name: str, overrides: list[str], job: Job, game: Game) -> int:
        number = self._numbers.setdefault(job.settings.as_yaml(), len(self.jobs))
        if number == len(self.jobs):
            actions = game.action_count(DEFENDER) if isinstance(game, Listable) else None
            self.jobs.append(PlannedJob(name, overrides, job, actions))
        return number


def colour_key(job: Job) -> str:
    """A warm start under another ranker is another method."""
    start, ranker = job.settings.choices["warmstart"], job.settings.choices["ranker"]
    is_usual = (
        not hasattr(job.method.warm_start, "ranker")
        or ranker == registry.option("warmstart", start).default_ranker()
    )
    return start if is_usual else f"{start} {ranker}"


def _words(text: str) -> list[str]:
    first, *rest = shlex.split(text) or [""]
    return [*filter(None, [first]), *with_paths_as_typed(rest)]


def _last_of_each_key(overrides: Sequence[str]) -> list[str]:
    return list({key_of(override): override for override in overrides}.values())
