"""The plain oracle: try every action."""

import math
from dataclasses import dataclass

import numpy as np

from capdo.abilities import Listable
from capdo.interfaces import DEFENDER, PLAYERS, SIGN, Effort, Game, Oracle, Player, Response, Strategy

MAX_LISTED_ACTIONS = 5_000_000
_CELLS_AT_ONCE = 2_000_000


def too_many_to_list(game: Game) -> str | None:
    assert isinstance(game, Listable)
    if max(map(game.action_count, PLAYERS)) <= MAX_LISTED_ACTIONS:
        return None
    return f"needs to list the actions, and context {game.context!r} has over {MAX_LISTED_ACTIONS:,} a player"


@dataclass
class Dense(Oracle):
    """Reads the opponent's slice of the payoff matrix. For small games, and for checking the others."""

    needs = (Listable,)

    def misfit(self, game: Game) -> str | None:
        return super().misfit(game) or too_many_to_list(game)

    def respond(self, game: Game, player: Player, against: Strategy, effort: Effort) -> Response:
        assert isinstance(game, Listable)
        actions, sign, support = game.all_actions(player), SIGN[player], len(against.actions)
        gains, offset, spread = np.empty(len(actions)), math.nan, 0.0
        step = max(_CELLS_AT_ONCE // support, 1)
        for start in range(0, len(actions), step):
            some = actions[start : start + step]
            if player is DEFENDER:
                losses = game.losses(some, against.actions)
            else:
                losses = game.losses(against.actions, some).T
            # Measured from one of the losses, rounding errors follow their spread and not their size.
            offset = float(losses[0, 0]) if start == 0 else offset
            losses = losses - offset
            spread = max(spread, float(losses.max()), -float(losses.min()))
            gains[start : start + step] = sign * (losses @ against.probabilities)
        best = np.argsort(-gains, kind="stable")[: effort.count].tolist()
        gain = float(gains[best[0]])
        # Losses within a factor of two subtract exactly (Sterbenz), so one action brings no rounding.
        is_exact = support == 1 and abs(offset) >= 2 * spread
        rounding = 0.0 if is_exact else 2 * (support + 4) * math.ulp(1.0) * spread
        bound = sign * _sum_rounded_up(sign * offset, gain + rounding)
        return Response([actions[i] for i in best], offset + sign * gain, bound)


def _sum_rounded_up(a: float, b: float) -> float:
    total = a + b
    return math.nextafter(total, math.inf) if math.fsum((a, b, -total)) > 0 else total
