"""`game=inspection`: its settings, and where its contexts come from."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from capdo.errors import require
from capdo.formats.files import locate
from capdo.formats.tables import TableSettings
from capdo.interfaces import Game, GameFamily
from capdo_plugins.games.inspection.generator import generate
from capdo_plugins.games.inspection.reader import read_games


@dataclass
class Inspection(TableSettings, GameFamily):
    """The defender inspects k targets, and the attacker hits b."""

    k: int = 3
    b: int = 3
    pairs: str | None = None

    default_start = "shortlist"

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.k >= 1, f"game.k must be at least 1, not {self.k}")
        require(self.b >= 1, f"game.b must be at least 1, not {self.b}")

    def read(self, path: Path) -> Sequence[Game]:
        return read_games(path, locate(self.pairs) if self.pairs else None, self.k, self.b, self)

    def generate(self, seed: int, split: int, index: int, size: int) -> Game:
        require(
            self.pairs is None, "game.pairs goes with a table of targets: add regime=table regime.path=FILE"
        )
        return generate(seed, split, index, size, self.k, self.b)
