"""The oracles that list nothing, and the one that chooses."""

from dataclasses import dataclass

from capdo.abilities import Responding
from capdo.interfaces import PLAYERS, Effort, Game, Oracle, Player, Response, Strategy
from capdo_plugins.games.inspection.game import InspectionGame
from capdo_plugins.oracles.dense import Dense
from capdo_plugins.oracles.problems import Structured
from capdo_plugins.oracles.quadratic import enumeration_steps

MAX_ENUMERATION_STEPS = 300_000_000  # a fraction of a second, so a call need not watch the clock


@dataclass
class Auto(Oracle):
    """The fastest oracle that fits: the game's own choice, or else `dense`."""

    def misfit(self, game: Game) -> str | None:
        return None if isinstance(game, Responding) else Dense().misfit(game)

    def respond(self, game: Game, player: Player, against: Strategy, effort: Effort) -> Response:
        if isinstance(game, Responding):
            return game.respond(player, against, effort)
        return Dense().respond(game, player, against, effort)


@dataclass
class Enumerate(Oracle):
    """Visits every set in compiled code, from the opponent's moments, with no slice of the payoff matrix."""

    needs = (InspectionGame,)

    def misfit(self, game: Game) -> str | None:
        if not isinstance(game, InspectionGame):
            return super().misfit(game)
        steps = max(enumeration_steps(len(game.names), game.sizes[player]) for player in PLAYERS)
        if steps > MAX_ENUMERATION_STEPS:
            return f"needs to visit every action, and context {game.context!r} has too many"
        return None

    def respond(self, game: Game, player: Player, against: Strategy, effort: Effort) -> Response:
        assert isinstance(game, InspectionGame)
        problem = game.response_problem(player, against)
        return problem.respond(problem.enumerate, player, effort)


@dataclass
class BranchAndBound(Oracle):
    """A search with its own bounds. Cut short, it returns the best bound that it has proved."""

    needs = (Structured,)

    def respond(self, game: Game, player: Player, against: Strategy, effort: Effort) -> Response:
        assert isinstance(game, Structured)
        problem = game.response_problem(player, against)
        return problem.respond(problem.search, player, effort)


@dataclass
class Milp(Oracle):
    """An integer program on HiGHS. Slower than the others, and a check on them."""

    needs = (Structured,)

    def respond(self, game: Game, player: Player, against: Strategy, effort: Effort) -> Response:
        assert isinstance(game, Structured)
        problem = game.response_problem(player, against)
        return problem.respond(problem.milp if effort.prove else problem.search, player, effort)
