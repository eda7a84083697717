"""`capdo draw PLANS`: a roster, drawn at the plan's odds."""

import logging
import random
from argparse import Namespace

from capdo.errors import require
from capdo.formats.plans import distribution_fault, name_text, read_plans
from capdo.formats.text import for_terminal, suggestion

log = logging.getLogger(__name__)

_MAX_DRAWS = 1_000_000


def run(arguments: Namespace) -> int:
    require(1 <= arguments.n <= _MAX_DRAWS, f"-n must be from 1 to {_MAX_DRAWS:,}, not {arguments.n}")
    plans = read_plans(arguments.plans)
    if (wanted := arguments.context) is not None:
        known = [plan.context for plan in plans]
        require(wanted in known, f"{arguments.plans} has no context {wanted!r}{suggestion(wanted, known)}")
        plans = [plan for plan in plans if plan.context == wanted]
    for plan in plans:
        fault = distribution_fault(plan.defender)
        require(not fault, f"{arguments.plans}, context {plan.context!r}: {fault}")
    rng = random.SystemRandom() if arguments.seed is None else random.Random(arguments.seed)
    if arguments.seed is not None:
        log.warning("anyone who knows the seed can predict this roster. Leave it out for real use.")
    for plan in plans:
        if not (plan.certified and plan.gap <= plan.tau):
            log.warning(
                "the plan for context %r is not certified, so it may be far from the best.", plan.context
            )
        for action in rng.choices(list(plan.defender), list(plan.defender.values()), k=arguments.n):
            print(for_terminal(f"{plan.context}: {name_text(action) or '(nothing)'}"))
    return 0
