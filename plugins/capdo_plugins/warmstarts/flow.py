"""Start the network game from the LP over link marginals of Tsai et al. (2010), "Urban security".

That LP takes a path's chance of capture to be the sum of its links' marginals. One draw may put two
checkpoints on the same path, so its value is only a lower bound, and the oracles still certify.
"""

from dataclasses import dataclass

import numpy as np

from capdo.interfaces import Action, Floats, Game, Proposal, Request, WarmStart
from capdo.solver.highs import Program, is_optimal
from capdo_plugins.games.marginals import comb_strategy
from capdo_plugins.games.network.game import NetworkGame
from capdo_plugins.games.network.roads import Sites

_ZERO = 1e-9
_SHUFFLES = 6


@dataclass
class Flow(WarmStart):
    """Sets of the links that the marginal LP guards, and the paths of its dual flow."""

    needs = (NetworkGame,)

    def propose(self, game: Game, request: Request) -> Proposal:
        assert isinstance(game, NetworkGame)
        relaxed = solve_relaxation(game.sites, game.k, request.deadline)
        if relaxed is None:
            return Proposal()
        return Proposal(
            _defences(relaxed.marginals, game.k, request.K), _routes(game.sites, relaxed, request.K)
        )


@dataclass(frozen=True)
class Relaxation:
    value: float
    marginals: Floats
    flows: Floats
    """By link, as are the marginals."""
    arrivals: dict[int, float]
    """The flow that ends at each target."""


def solve_relaxation(sites: Sites, k: int, deadline: float) -> Relaxation | None:
    """`risk` is the least sum of marginals on a path to a node, and `loss >= value * (1 - risk)` at each target."""
    roads, links = sites.roads, np.flatnonzero(sites.is_useful)
    unit = max(sites.reachable.values(), default=0.0)
    if not unit:
        return None
    targets, values = list(sites.reachable), np.array(list(sites.reachable.values())) / unit
    program = Program()
    guarded = program.variables(np.zeros(len(links)))
    risk = program.variables(np.zeros(len(roads.nodes)), high=np.where(sites.is_source, 0, np.inf))
    loss = program.variables(1.0)
    steps = program.rows(len(links), low=0)
    program.put(steps, guarded, 1)
    program.put(steps, risk[roads.tails[links]], 1)
    program.put(steps, risk[roads.heads[links]], -1)
    ends = program.rows(len(targets), low=values)
    program.put(ends, loss, 1)
    program.put(ends, risk[targets], values)
    program.put(program.rows(1, high=k), guarded, 1)
    highs = program.run(deadline)
    if not is_optimal(highs):
        return None
    solution = highs.getSolution()
    duals, (marginals, flows) = np.array(solution.row_dual), np.zeros((2, len(roads.ends)))
    marginals[links], flows[links] = np.array(solution.col_value)[guarded], duals[steps]
    arrivals = dict(zip(targets, (duals[ends] * values).tolist(), strict=True))
    return Relaxation(unit * highs.getObjectiveValue(), marginals, flows, arrivals)


def _defences(marginals: Floats, k: int, count: int) -> list[Action]:
    """Each order of the links gives sets with the same marginals, and the restricted game mixes the best."""
    links, rng = np.flatnonzero(marginals > _ZERO), np.random.default_rng(0)
    size = min(k, len(links))
    defences: dict[Action, None] = {}
    for _ in range(_SHUFFLES if size else 0):
        sets = comb_strategy(marginals[links], size).likeliest_first()
        defences.update(dict.fromkeys(tuple(sorted(links[list(places)].tolist())) for places in sets))
        if len(defences) >= count:
            break
        links = rng.permutation(links)
    return list(defences)[:count]


def _routes(sites: Sites, relaxed: Relaxation, count: int) -> list[Action]:
    flows, routes = relaxed.flows.copy(), {}
    for target, left in relaxed.arrivals.items():
        while left > _ZERO and (route := sites.roads.route(flows > _ZERO, sites.sources, target)):
            routes[route] = carried = min(left, flows[list(route)].min())
            flows[list(route)] -= carried
            left -= carried
    return sorted(routes, key=lambda route: -routes[route])[:count]
