"""The outcome of a solve. This is the only place that calls anything certified."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from capdo.errors import UnsoundBoundsError
from capdo.interfaces import Example, Game, Profile, Proposal, Strategy, Trace, Verdict

CERTIFIED, FALLBACK, UNCERTIFIED, UNVERIFIED = "certified", "fallback", "uncertified", "unverified"


@dataclass(frozen=True)
class Certificate:
    """Two strategies, and what the oracles proved of them: lower <= the game's value <= upper."""

    defender: Strategy
    attacker: Strategy
    lower: float
    upper: float
    scale: float

    def __post_init__(self) -> None:
        if self.lower - self.upper > 1e-9 * max(self.scale, abs(self.lower)):
            raise UnsoundBoundsError(
                f"the lower bound {self.lower} is above the upper bound {self.upper}: the oracle is wrong"
            )

    @classmethod
    def from_trace(cls, trace: Trace, defender: Strategy, attacker: Strategy, scale: float) -> "Certificate":
        return cls(defender, attacker, trace.lower(attacker), trace.upper(defender), scale)

    @property
    def gap(self) -> float:
        return (self.upper - self.lower) / self.scale

    def holds(self, tau: float) -> bool:
        return math.isfinite(self.gap) and self.gap <= tau


def status_of(verdict: Verdict, certificate: Certificate, tau: float) -> str:
    if not verdict.accepted:
        return UNCERTIFIED
    return CERTIFIED if certificate.holds(tau) else UNVERIFIED


@dataclass(frozen=True)
class Solution:
    game: Game
    status: str
    certificate: Certificate
    tau: float
    proposal: Proposal
    trace: Trace
    seconds: Mapping[str, float]
    """Online time by stage."""
    subgame_calls: int = 0
    fallback_calls: int = 0

    def as_example(self) -> Example:
        pair = self.certificate
        return Example(self.game, Profile(pair.defender, pair.attacker, pair.upper), self.trace.added)
