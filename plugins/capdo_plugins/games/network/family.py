"""`game=network`: its settings, and where its contexts come from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from capdo.errors import require
from capdo.formats.files import locate
from capdo.formats.tables import TableSettings
from capdo.interfaces import Game, GameFamily
from capdo_plugins.games.network.generator import generate, grid
from capdo_plugins.games.network.reader import read_games, read_roads
from capdo_plugins.games.network.roads import Roads

MAX_CHECKPOINTS = 1_000


@dataclass
class Network(TableSettings, GameFamily):
    """The defender puts checkpoints on k links, and the attacker takes a path from a source to a target."""

    k: int = 3
    network: str | None = None
    nodes: str | None = None

    default_start = reference_start = "flow"

    def __post_init__(self) -> None:
        super().__post_init__()
        require(1 <= self.k <= MAX_CHECKPOINTS, f"game.k must be from 1 to {MAX_CHECKPOINTS:,}, not {self.k}")

    def read(self, path: Path) -> Sequence[Game]:
        return read_games(path, self._roads, self.k, self)

    def generate(self, seed: int, split: int, index: int, size: int) -> Game:
        return generate(self._roads if self.network else grid(size), seed, split, index, self.k)

    @cached_property
    def _roads(self) -> Roads:
        require(self.network, "game.network must name the road file: TNTP, or a table with 'from' and 'to'")
        return read_roads(locate(str(self.network)), locate(self.nodes) if self.nodes else None, self)
