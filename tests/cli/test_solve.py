import json
import shutil

import pytest

from commands import read_csv, read_plans, read_summary
from reference import CASES, PUBLIC

EXPECTED = json.loads((CASES / "expected.json").read_text())
PORT = "port.csv game.k=2 game.b=2 game.pairs=port_pairs.csv"


@pytest.mark.parametrize("tau", ["0.001", "1e-8"])
@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_known_values(cli, case, tau):
    if any("../public" in setting for setting in case["settings"]) and not PUBLIC.exists():
        pytest.skip("the road networks are not part of the project")
    settings = [setting.replace("../public", str(PUBLIC)) for setting in case["settings"]]
    cli(f"solve --out o certifier.tau={tau}", case["file"], *settings)
    cli(f"verify certifier.tau={tau}", case["file"], "o", *settings)
    plans = {plan["context"]: plan for plan in read_plans("o")}
    assert list(plans) == list(case.get("contexts", ["1"]))
    for context, known in case.get("contexts", {"1": case}).items():
        plan = plans[context]
        assert (plan["status"], plan["scale"]) == ("certified", pytest.approx(known["scale"]))
        assert plan["lower"] - 1e-8 <= known["loss"] <= plan["upper"] + 1e-8
        assert plan["upper"] - plan["lower"] <= float(tau) * known["scale"]


def test_the_outputs_agree_with_the_plan(cli):
    printed = cli(f"solve {PORT} --out o").out
    monday = read_plans("o")[0]
    fuel = sum(entry["probability"] for entry in monday["defender"] if "Fuel" in entry["action"])
    coverage = {
        row["target"]: float(row["coverage"])
        for row in read_csv("o/coverage.csv")
        if row["context"] == "monday"
    }
    assert (coverage["Fuel"], sum(coverage.values())) == pytest.approx((fuel, 2))
    assert f"{fuel:.1%}" in printed
    assert (read_summary("o")["instances"], len(read_csv("o/instances.csv"))) == (2, 2)


def test_an_uncertified_context_exits_with_3_and_says_so(cli, here):
    assert "NOT certified" in cli(f"solve {PORT} --out o warmstart=cold budget.R=0", status=3).out
    assert "NOT certified" in (here / "o/report.html").read_text(encoding="utf-8")
    assert "not certified" in cli("draw o").err


def test_paths_work_as_typed(cli, here):
    folder = here / "a b, [c] (é) ${x}"
    folder.mkdir()
    file, pairs = (shutil.copy(name, folder) for name in ("port.csv", "port_pairs.csv"))
    cli("solve game.k=2 game.b=2", file, f"game.pairs={pairs}", "--out", folder / "o=1")
    assert read_plans(folder / "o=1")[0]["scale"] == 24


def test_names_stay_text_everywhere(cli, here):
    (here / "t.csv").write_text(
        "context,target,value\n<i>,<script>x</script>,1\n<i>,=1+1,2\n<i>,\x1b[2Ja,3\n"
    )
    printed = cli("solve t.csv game.k=1 game.b=1 --out o").out + cli("draw o -n 50").out
    page = (here / "o/report.html").read_text(encoding="utf-8")
    assert "\x1b" not in printed
    assert "&lt;script&gt;" in page
    assert "<script" not in page and "<i>" not in page and "http" not in page
    assert "'=1+1" in [row["target"] for row in read_csv("o/coverage.csv")]


def test_an_input_is_never_overwritten(cli, here):
    shutil.copy("port.csv", "coverage.csv")
    assert "is an input" in cli("solve coverage.csv --out .", status=2).err
    assert (here / "coverage.csv").read_bytes() == (here / "port.csv").read_bytes()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve nothing.csv", "cannot read nothing.csv"),
        ("solve port.csv game.k=9", "game.k=9 is more than the 6 targets"),
        ("solve port.csv game.k=two", "game.k must be of type int"),
        ("solve port.csv game.network=x", "goes with game=network"),
        ("solve port.csv warmstart=capdo_balanced", "capdo train"),
        ("solve port.csv warmstart=flow", "These fit: "),
        ("solve port.csv regime.T=3", "setting of experiments"),
        ("solve port.csv --out port_pairs.csv", "not a folder"),
        ("solve port.csv --model nowhere", "cannot read"),
        ("solve bridge_sites.csv game=network", "game.network must name"),
        ("solve", "FILE"),
        ("slove port.csv", "no command 'slove'"),
    ],
)
def test_bad_input_is_named(cli, line, cause):
    assert cause in cli(line, status=2).err
