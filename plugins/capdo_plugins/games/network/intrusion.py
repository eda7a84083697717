"""The attacker's best response: the route whose target's value times its chance of escape is highest."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from capdo.interfaces import Action, Effort, Floats, Strategy
from capdo.solver.highs import Program
from capdo.timing import now
from capdo_plugins.games.network.roads import Route, Sites
from capdo_plugins.oracles.problems import Found, Problem

_MAX_LABELS = 1_000_000  # waiting at once, which bounds the memory


class Intrusion(Problem):
    """A set of defences is a bit mask. Nodes that reach each other past no checkpoint are one region."""

    def __init__(self, sites: Sites, defender: Strategy) -> None:
        self._sites, roads = sites, sites.roads
        self._chances: list[float] = defender.probabilities.tolist()
        self._guards: defaultdict[int, int] = defaultdict(int)
        for position, defence in enumerate(defender.actions):
            for link in defence:
                self._guards[link] |= 1 << position
        is_free = sites.is_useful.copy()
        is_free[list(self._guards)] = False
        self._region = roads.components(is_free)
        tails, heads = self._region[roads.tails], self._region[roads.heads]
        crossing = np.flatnonzero(sites.is_useful & (tails != heads))
        guards = [self._guards.get(link, 0) for link in crossing.tolist()]
        self._steps = sorted(
            set(zip(tails[crossing].tolist(), heads[crossing].tolist(), guards, strict=True))
        )
        self._top_value = max(sites.reachable.values(), default=0.0)
        self.rounding = 4 * (len(self._chances) + 4) * math.ulp(1.0) * self._top_value

    def search(self, effort: Effort, enough: float, patient: bool = True) -> Found:
        """Labels (region, defences met) leave the heap in the order of their chance of capture."""
        sites = self._sites
        if not sites.reachable:
            return Found([()], 0.0, 0.0)
        exits, prizes = defaultdict(list), defaultdict(list)
        for tail, head, guards in self._steps:
            exits[tail].append((head, guards))
        for target in sites.reachable:
            prizes[int(self._region[target])].append(target)
        heap = [(0.0, 0, region) for region in sorted(set(self._region[sites.sources].tolist()))]
        settled: defaultdict[int, list[int]] = defaultdict(list)
        arrivals: list[tuple[float, int, int]] = []
        best, open_bound = -math.inf, -math.inf
        while heap:
            hope = self._top_value * (1 - heap[0][0])
            is_spent = now() >= effort.deadline or len(heap) > _MAX_LABELS
            if is_spent or (hope <= best and (len(arrivals) >= effort.count or hope < 0.9 * best)):
                open_bound = hope
                break
            caught, met, region = heapq.heappop(heap)
            if any(earlier | met == met for earlier in settled[region]):
                continue
            settled[region].append(met)
            for target in prizes.get(region, ()):
                arrivals.append((sites.values[target] * (1 - caught), target, met))
                best = max(best, arrivals[-1][0])
            for head, guards in exits[region]:
                heapq.heappush(heap, (caught + self._chance_of(guards & ~met), met | guards, head))
        arrivals.sort(key=lambda arrival: -arrival[0])
        ends = [(target, met) for _, target, met in arrivals[: effort.count]]
        ends = ends or [(max(sites.reachable, key=sites.values.__getitem__), -1)]
        routes = list(dict.fromkeys(self._route(target, met) for target, met in ends))
        gain = self.gain(routes[0])
        return Found(routes, gain, max(gain, best, open_bound), open_bound <= best)

    def suits_milp(self) -> bool:
        return False

    def gain(self, action: Action) -> float:
        met = 0
        for link in action:
            met |= self._guards.get(link, 0)
        value = self._sites.values[self._sites.roads.ends[action[-1]][1]] if action else 0.0
        return value * max(1 - self._chance_of(met), 0.0)

    def program(self) -> tuple[Program, Callable[[Floats], Action]]:
        """A unit of flow between regions. A defence that it meets takes back the value of its target."""
        sites, program = self._sites, Program()
        targets, unit = list(sites.reachable), self._top_value or 1.0
        values = np.array(list(sites.reachable.values())) / unit
        taken = program.variables(np.zeros(len(self._steps)), whole=True)
        entered = program.variables(np.zeros(len(sites.sources)))
        hit = program.variables(-unit * values, whole=True)
        saved = program.variables(unit * np.array(self._chances))
        balance = program.rows(int(self._region.max()) + 1, 0, 0)
        program.put(balance[self._region[sites.sources]], entered, 1)
        program.put(balance[self._region[targets]], hit, -1)
        program.put(program.rows(1, high=1), hit, 1)
        for variable, (tail, head, guards) in zip(taken, self._steps, strict=True):
            program.put(balance[[tail, head]], variable, [-1, 1])
            positions = [position for position in range(len(saved)) if guards >> position & 1]
            rows = program.rows(len(positions), high=1)  # value + taken - 1 <= saved
            program.put(rows[:, None], hit, values)
            program.put(rows, variable, 1)
            program.put(rows, saved[positions], -1)

        def decode(solution: Floats) -> Action:
            met = 0
            for step in np.flatnonzero(solution[taken] > 0.5).tolist():
                met |= self._steps[step][2]
            target = targets[int(solution[hit].argmax())] if targets else None
            return () if target is None else self._route(target, met) or self._route(target, -1)

        return program, decode

    def _chance_of(self, defences: int) -> float:
        total = 0.0
        while defences:
            position = defences.bit_length() - 1
            total += self._chances[position]
            defences ^= 1 << position
        return total

    def _route(self, target: int, met: int) -> Route:
        """A shortest route that meets no defence but these."""
        is_open = self._sites.is_useful.copy()
        is_open[[link for link, guards in self._guards.items() if guards & ~met]] = False
        return self._sites.roads.route(is_open, self._sites.sources, target)
