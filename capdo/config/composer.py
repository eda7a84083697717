"""Hydra, driven as a library. Its private names are used here and nowhere else.

`@hydra.main` would read `sys.argv` itself, print its own errors, and keep the results of a sweep from us.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.errors import HydraException, MissingConfigException
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException
from yaml import YAMLError

from capdo.config import registry
from capdo.config.job import Settings
from capdo.config.overrides import key_of, literal, parse, value_of
from capdo.config.schema import unknown_key
from capdo.errors import InputError

Task = Callable[[DictConfig], Any]


class Composer:
    def __init__(self, primary: str = "config") -> None:
        version.setbase("1.3")
        GlobalHydra.instance().clear()
        search_path = create_config_search_path(f"pkg://{registry.BUILT_IN}")
        for package, folder in list(registry.config_packages().items())[1:]:
            # Hydra insists that its own schemas come last.
            search_path.prepend(package, f"file://{folder}", SearchPathQuery("schema"))
        self._hydra = Hydra.create_main_hydra2("capdo", search_path)
        self._primary = primary

    def compose(self, overrides: Sequence[str]) -> Settings:
        with self._short_errors(overrides):
            config = self._compose(overrides, RunMode.RUN)
            return settings_of(config, config.hydra.runtime.choices)

    def pinned_folder(self, key: str, overrides: Sequence[str]) -> tuple[str, list[str]]:
        """The output folder at this key, and overrides that keep its time stamp from moving on."""
        with self._short_errors(overrides):
            folder = str(OmegaConf.select(self._compose(overrides, RunMode.MULTIRUN), key))
        return folder, [*overrides, literal(key, folder)]

    def expand(self, overrides: Sequence[str]) -> list[list[str]]:
        """The overrides of each job of a sweep."""
        parsed = [parse(override) for override in overrides if not is_for_hydra(override)]
        for override in parsed:
            override.config_loader = self._hydra.config_loader  # for glob(*)
        with self._short_errors(overrides):
            return [job for batch in BasicSweeper.split_arguments(parsed, None) for job in batch]

    def run(self, overrides: Sequence[str], task: Task) -> Any:
        return self._hydra.run(self._primary, task, list(overrides)).return_value

    def launch(self, shared: Sequence[str], jobs: Sequence[Sequence[str]], task: Task) -> list[Any]:
        """Run the jobs through the launcher that the shared `hydra` overrides choose."""
        with self._short_errors(shared):
            config = self._compose(shared, RunMode.MULTIRUN)
            HydraConfig.instance().set_config(config)
            context = HydraContext(config_loader=self._hydra.config_loader, callbacks=Callbacks(config))
            launcher = Plugins.instance().instantiate_launcher(context, task, config)
        context.callbacks.on_multirun_start(config=config, config_name=self._primary)
        returns = launcher.launch(jobs, initial_job_idx=0)
        context.callbacks.on_multirun_end(config=config, config_name=self._primary)
        return [job.return_value for job in returns]

    def _compose(self, overrides: Sequence[str], mode: RunMode) -> DictConfig:
        return self._hydra.compose_config(self._primary, list(overrides), mode)

    @contextmanager
    def _short_errors(self, overrides: Sequence[str]) -> Iterator[None]:
        try:
            yield
        except (
            HydraException,
            MissingConfigException,
            OmegaConfBaseException,
            YAMLError,
            ValueError,
        ) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(self._explain(error, overrides)) from None

    def _explain(self, error: Exception, overrides: Sequence[str]) -> str:
        for override in overrides:
            parsed, key = parse(override), key_of(override)
            if parsed.is_sweep_override():
                if "Ambiguous" in str(error) or "Sweep" in str(error):
                    return f"{override} lists several values: sweep them with `capdo -m`, or quote the value"
            elif key in registry.GROUPS and (name := value_of(key, [override])) not in registry.options(key):
                return registry.unknown_option(key, str(name))
        if isinstance(error, MissingMandatoryValue):
            return f"{error.full_key} must be set"
        if (match := re.match(r"Could not override '([^']+)'", str(error))) and not is_for_hydra(match[1]):
            groups = [override for override in overrides if key_of(override) in registry.GROUPS]
            config = OmegaConf.to_container(self._compose(groups, RunMode.MULTIRUN))
            assert isinstance(config, dict)
            section, _, name = match[1].partition(".")
            if section == "game" and (owners := registry.options_with(section, name)):
                return (
                    f"{match[1]} is not a setting of this game: it goes with game={' or game='.join(owners)}"
                )
            if section in config and isinstance(config[section], dict):
                return unknown_key(
                    match[1], [f"{section}.{key!s}" for key in config[section] if key != "_target_"]
                )
            return unknown_key(match[1], [str(key) for key in config if key != "hydra"])
        return str(error).strip().partition("\n")[0]


def is_for_hydra(override: str) -> bool:
    return key_of(override).startswith(("hydra.", "hydra/"))


def settings_of(config: DictConfig, choices: Any) -> Settings:
    own = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    values = OmegaConf.to_container(own, resolve=True, throw_on_missing=True)
    assert isinstance(values, dict)
    return Settings(
        {str(k): v for k, v in values.items()}, {group: choices.get(group) for group in registry.GROUPS}
    )
