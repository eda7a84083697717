"""The settings of the commands on files, and the saved model that may stand behind them."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from capdo.config import registry
from capdo.config.composer import Composer, is_for_hydra
from capdo.config.job import Job, Settings
from capdo.config.overrides import key_of, value_of, with_paths_as_typed
from capdo.errors import InputError, require
from capdo.formats.models import SavedModel, read_model

log = logging.getLogger(__name__)

_GAME_BY_SUFFIX = {".nfg": "matrix", ".npy": "matrix"}
_MODEL_GROUPS = ("warmstart", "ranker")


def file_job(file: Path, words: Sequence[str]) -> Job:
    """The file's kind chooses the game, and the game its warm start, unless the words say otherwise."""
    overrides = with_paths_as_typed(words)
    for override in overrides:
        require(
            _section(override) != "regime" and not is_for_hydra(override),
            f"{key_of(override)} is a setting of experiments, and has no effect on this command",
        )
    game = value_of("game", overrides) or _GAME_BY_SUFFIX.get(file.suffix.lower(), "inspection")
    defaults = [f"game={game}", f"warmstart={registry.option('game', game).plugin_class().default_start}"]
    unset = [default for default in defaults if value_of(key_of(default), overrides) is None]
    return Job.build(Composer("files").compose([*unset, *overrides]))


def saved_model(job: Job, trial: Sequence[dict[str, object]]) -> SavedModel:
    choices, start = job.settings.choices, job.method.warm_start
    numbers = {
        key: value
        for key, value in job.settings.flat().items()
        if key.startswith(("game.", "warmstart.", "ranker.")) and isinstance(value, int | float)
    }
    state = start.state() if start.learns else {}
    return SavedModel(choices["game"], choices["warmstart"], choices["ranker"], numbers, state, list(trial))


def job_with_model(file: Path, words: Sequence[str], folder: Path) -> Job:
    model = read_model(folder)
    for word in words:
        require(_section(word) not in _MODEL_GROUPS, f"{key_of(word)} comes from the model: leave it out")
    # Names from the file are only ever looked up among the installed options.
    chosen = {"game": model.game, "warmstart": model.warmstart, "ranker": model.ranker}
    for group, name in chosen.items():
        require(name in registry.options(group), f"{folder}: {registry.unknown_option(group, name)}")
    game = value_of("game", words) or _GAME_BY_SUFFIX.get(file.suffix.lower(), model.game)
    require(game == model.game, f"{folder} is a model of game={model.game}, not of game={game}")
    others = [word for word in words if key_of(word) != "game"]
    settings = file_job(file, [*(f"{group}={name}" for group, name in chosen.items()), *others]).settings
    job = Job.build(_with_numbers_of(model, settings))
    if job.method.warm_start.learns:
        try:
            job.method.warm_start.restore(model.state)
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
            raise InputError(f"{folder}: the model is damaged ({type(error).__name__}: {error})") from None
    return job


def _with_numbers_of(model: SavedModel, settings: Settings) -> Settings:
    values = {section: dict(own) for section, own in settings.values.items()}
    for full_key, number in model.settings.items():
        section, _, key = full_key.partition(".")
        if section in _MODEL_GROUPS and key != "_target_":
            values[section][key] = number
        elif section == "game" and (today := values["game"].get(key)) != number:
            log.warning("the model was trained with %s=%s, and this solve has %s.", full_key, number, today)
    return replace(settings, values=values)


def _section(override: str) -> str:
    return key_of(override).partition(".")[0]
