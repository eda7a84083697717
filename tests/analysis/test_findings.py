from capdo.analysis.findings import UNCLEAR, break_even, learning_against_none, outcome
from capdo.analysis.metrics import Cell


def cell(name, calls, ms, learns=False, status="certified"):
    instances = [{"seed": 0, "status": status, "br_calls": count, "online_ms": ms} for count in calls]
    return Cell(name, "", 0, learns, name, None, True, 0.05, {}, instances)


PLAIN = cell("plain", [8, 8, 8, 8], 1.0)


def test_a_claim_needs_more_than_noise():
    assert outcome(cell("a", [2, 2, 4, 2], 1), PLAIN, "br_calls") == "wins"
    assert outcome(cell("a", [2, 14, 2, 12], 1), PLAIN, "br_calls") == UNCLEAR
    assert [outcome(cell("a", [8] * 4, ms), PLAIN, "online_ms") for ms in (0.5, 0.9, 2)] == [
        "wins",
        UNCLEAR,
        "loses",
    ]


def test_never_is_an_answer():
    others = ([5] * 4, [9] * 4, [2, 14, 2, 12])
    assert [break_even(cell("a", calls, 1), PLAIN, "br_calls", 10) for calls in others] == [
        "4",
        "never",
        "unclear",
    ]


def test_a_start_that_gives_up_quickly_is_not_the_one_to_beat():
    quitter = cell("quitter", [2] * 4, 0.1, status="uncertified")
    (sentence,) = learning_against_none([PLAIN, quitter, cell("model", [4] * 4, 3, learns=True)])
    assert "in calls, learning wins" in sentence and "in time, learning loses" in sentence
    assert "quitter" not in sentence
