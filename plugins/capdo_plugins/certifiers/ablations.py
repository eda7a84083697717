"""The paper's unsafe checks. What they accept is reported as unverified, never as certified."""

from dataclasses import dataclass

from capdo.interfaces import ATTACKER, Trace, Verdict
from capdo_plugins.certifiers.sound import TwoSided


@dataclass
class AttackerOnly(TwoSided):
    """Accepts when the attacker cannot gain more than tau, and never asks whether the defender could."""

    players = (ATTACKER,)

    def judge(self, trace: Trace, scale: float) -> Verdict:
        last = trace.profiles[-1]
        accepted = (trace.upper(last.defender) - last.loss) / scale <= self.tau
        return Verdict(accepted, last.defender, last.attacker)


@dataclass
class ProposalOnly(TwoSided):
    """Accepts the equilibrium of the proposed actions, with no check at all."""

    players = ()

    def judge(self, trace: Trace, scale: float) -> Verdict:
        last = trace.profiles[-1]
        return Verdict(True, last.defender, last.attacker)
