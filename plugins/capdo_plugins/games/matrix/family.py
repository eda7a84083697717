"""`game=matrix`: its settings, and the files that it reads."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from capdo.errors import InputError, require
from capdo.formats.decoding import decode
from capdo.formats.files import read_bytes
from capdo.formats.tables import TableSettings
from capdo.interfaces import Game, GameFamily
from capdo_plugins.games.matrix.game import MatrixGame, check_entries
from capdo_plugins.games.matrix.grid import read_grid
from capdo_plugins.games.matrix.nfg import parse_nfg


@dataclass
class Matrix(TableSettings, GameFamily):
    """Any zero-sum game, from a table, a .npy file or Gambit's .nfg."""

    entries: str = "payoff"
    """Whether the numbers are the row player's `payoff` or `loss`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_entries(self.entries)

    def read(self, path: Path) -> Sequence[Game]:
        if path.suffix.lower() == ".npy":
            matrix, rows, columns = _load_array(path), None, None
        elif path.suffix.lower() == ".nfg":
            matrix, rows, columns = parse_nfg(decode(read_bytes(path), path, self.encoding), path)
        else:
            matrix, rows, columns = read_grid(path, self)
        try:
            return [MatrixGame(matrix, self.entries, rows, columns)]
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def _load_array(path: Path) -> np.ndarray:
    content = read_bytes(path)
    require(content.startswith(b"\x93NUMPY"), f"{path}: this is not a .npy file")
    try:
        return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))
    except Exception as error:  # NumPy lets through the errors of its header parser, and of a false shape
        raise InputError(f"{path}: this is not a readable array of numbers ({error})") from None
