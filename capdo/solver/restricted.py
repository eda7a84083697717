"""The restricted game: the actions found so far, their losses, and an equilibrium among them."""

import logging
from collections.abc import Iterable

import numpy as np

from capdo.interfaces import (
    ATTACKER,
    DEFENDER,
    PLAYERS,
    Action,
    Floats,
    Game,
    Player,
    Profile,
    Proposal,
    Strategy,
)
from capdo.solver.highs import GrowingGameLP
from capdo.solver.simplex import DenseSimplex

log = logging.getLogger(__name__)


class RestrictedGame:
    def __init__(self, game: Game, proposal: Proposal) -> None:
        self.game = game
        self.actions: tuple[list[Action], list[Action]] = ([], [])
        self._places: tuple[dict[Action, int], dict[Action, int]] = ({}, {})
        self._losses = np.empty((64, 64))
        self._filled = (0, 0)
        self._simplex = DenseSimplex() if game.is_large else None
        self._highs = GrowingGameLP()
        for player in PLAYERS:
            if not self.add(player, proposal.of(player)) and not self.add(
                player, [game.first_action(player)]
            ):
                raise ValueError(f"{type(game).__name__} says that its own first action is not feasible")

    def add(self, player: Player, actions: Iterable[Action]) -> list[Action]:
        """Add the new, feasible actions, and return them. One illegal action could fake a certificate."""
        places, new = self._places[player], []
        for action in actions:
            if action not in places and self.game.is_feasible(player, action):
                places[action] = len(places)
                new.append(action)
        self.actions[player].extend(new)
        return new

    def has(self, player: Player, action: Action) -> bool:
        return action in self._places[player]

    def expected_losses(self, player: Player, against: Strategy) -> Floats:
        """Of each of the player's actions, against a strategy of the last solution."""
        places = [self._places[1 - player][action] for action in against.actions]
        losses = self._losses[: self._filled[DEFENDER], : self._filled[ATTACKER]]
        return against.probabilities @ (losses if player is ATTACKER else losses.T)[places]

    def solve(self) -> Profile:
        self._fill_losses()
        defences, attacks = self.actions
        if self._simplex and (answer := self._simplex.solve(self._losses, len(defences), len(attacks))):
            support, probabilities, split, loss = answer
            positions = support.tolist()
            return Profile(
                Strategy([defences[i] for i in positions[:split]], probabilities[:split]),
                Strategy([attacks[j] for j in positions[split:]], probabilities[split:]),
                loss,
            )
        losses = self._losses[: len(defences), : len(attacks)]
        if not np.isfinite(losses).all():
            raise ValueError(f"{type(self.game).__name__} gave a loss that is not a finite number")
        weights = self._highs.solve(losses)
        if weights is None:
            # Any strategies are sound, since the oracles judge them. These will just not certify.
            log.warning("HiGHS could not solve a restricted game of context %r", self.game.context)
            weights = np.full(len(defences), 1 / len(defences)), np.full(len(attacks), 1 / len(attacks))
        p, q = weights[DEFENDER], weights[ATTACKER]
        return Profile(Strategy.cleaned(defences, p), Strategy.cleaned(attacks, q), float(p @ losses @ q))

    def _fill_losses(self) -> None:
        defences, attacks = self.actions
        rows, columns = len(defences), len(attacks)
        old_rows, old_columns = self._filled
        height, width = self._losses.shape
        if rows > height or columns > width:
            grown = np.empty((max(height, rows * 3 // 2), max(width, columns * 3 // 2)))
            grown[:height, :width] = self._losses
            self._losses = grown
        if rows > old_rows:
            self._losses[old_rows:rows, :columns] = self.game.losses(defences[old_rows:], attacks)
        if columns > old_columns and old_rows:
            block = self.game.losses(defences[:old_rows], attacks[old_columns:])
            self._losses[:old_rows, old_columns:columns] = block
        self._filled = rows, columns
