import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import ClassVar

import pytest

import maintopt
import maintopt_replacement
from maintopt_core import Model
from tests.pipelines.logs import COSTS, renewals

GOOD = 'log.path = "log.csv"\n[costs]\nfailure = 6000\nreplacement = 1000\n'


@pytest.fixture
def project(cli):
    renewals().to_csv("log.csv", index=False)
    Path("plan.toml").write_text(GOOD)
    return cli


def test_plan_prints_what_to_do_and_writes_the_folder(project):
    code, out, _ = project("plan", "plan.toml", "--out", "a/b", "--as-of", "2030-05-01")
    assert code == 0 and all(
        words in out for words in ("pumps (12 assets", "Replace at an age of", "it costs", "That saves", "2030-05-01")
    )
    assert {"report.html", "schedule.csv", "schedule.xlsx", "schedule.ics"} <= {
        path.name for path in Path("a/b").iterdir()
    }
    assert "fleets reused: 1" in project("plan", "plan.toml", "--out", "a/b", "--log", "log.csv")[2]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("plan.toml", None, "can't read the plan file plan.toml"),
        ("log.csv", None, "log.csv; check log.path"),
        ("plan.toml", GOOD.replace("failure", "failur"), 'costs: unknown key "failur"; did you mean "failure"?'),
        ("plan.toml", GOOD.replace("failure", "#"), "costs.failure is missing and the log doesn't give it; add it"),
        ("plan.toml", GOOD.replace("replacement", "#"), "costs.replacement is missing"),
        ("plan.toml", GOOD + '[optimize]\nmodels = ["smp"]', 'optimize.models: no model "smp"'),
        ("log.csv", "", "log.csv is empty; export it again"),
        ("log.csv", "asset,time,event\n", "the log has no rows to use; check log.path"),
        (
            "log.csv",
            "machine name,time,event\na,1,failure",
            "no asset column (it has: machine name, time, event); set log.columns.asset",
        ),
    ],
)
def test_unusable_input_is_one_sentence_and_exit_code_2(project, name, text, message):
    Path(name).unlink() if text is None else Path(name).write_text(text)
    code, out, err = project("plan", "plan.toml")
    assert (code, out, len(err.splitlines())) == (2, "", 1) and message in err
    assert not Path("results").exists()


def test_init_then_check_on_an_export(cli, samples):
    assert cli("init", samples / "maximo-export" / "workorders.csv")[0] == 0
    draft = Path("plan.toml").read_text(encoding="utf-8")
    assert tomllib.loads(draft)["log"]["columns"]["asset"] == ["SITEID", "ASSETNUM"] and '"EM" (' in draft
    code, _, err = cli("check", "plan.toml")
    assert code == 2 and "unmapped codes" in err
    edits = {"failure = []": 'failure = ["EM"]', "replacement = []": 'replacement = ["PM"]', "# leave_out": "leave_out"}
    for before, after in edits.items():
        draft = draft.replace(before, after, 1)
    Path("plan.toml").write_text(draft, encoding="utf-8")
    code, out, _ = cli("check", "plan.toml")
    assert code == 0 and all(
        words in out for words in ("utf-8, comma, month-first dates", "12 assets", "1 ignored", "0 rejected")
    )
    assert cli("plan", "plan.toml")[0] == 0
    assert (
        cli("init", samples / "plant" / "log.parquet")[0] == 2
        and Path("plan.toml").read_text(encoding="utf-8") == draft
    )


def test_backtest(cli, samples):
    code, out, _ = cli("backtest", samples / "plant" / "plan.toml", "--split", "2021-12-31")
    assert code == 0 and "gearboxes" in out and "predicted" in out
    assert "give an earlier one" in cli("backtest", samples / "plant" / "plan.toml", "--split", "2030-01-01")[2]


@pytest.mark.parametrize(
    ("name", "command", "figure", "value"),
    [
        ("age-replacement", "optimize", "cost_rate", 0.00346204274),
        ("smp-cbm", "evaluate", "availability", 0.9971387891),
        ("smp-cbm", "optimize", "availability", 0.9994844629),
        ("msd-transient", "evaluate", "availability", 50 / 59),
        ("three-stage", "evaluate", "availability", pytest.approx(0.92728, abs=2e-5)),
        ("three-stage", "optimize", "availability", pytest.approx(0.92732, abs=2e-5)),
        ("multiphase", "evaluate", "cost_rate", 7.264088),
        ("mss-ugf", "evaluate", "operating_life", pytest.approx(15.7773, abs=5e-5)),
    ],
)
def test_cases(cli, samples, name, command, figure, value):
    code, out, _ = cli(command, samples / "cases" / f"{name}.toml", "--json", "--plot", "plots.png")
    result = json.loads(out, parse_constant=pytest.fail)
    assert code == 0 and {"model", "decision", "cost_rate", "availability", "at_bound", "details"} <= set(result)
    assert (result["details"] | result)[figure] == (pytest.approx(value) if isinstance(value, float) else value)
    assert ("inspect_every" in result["at_bound"]) == ((name, command) == ("smp-cbm", "optimize"))
    assert Path("plots.png").read_bytes().startswith(b"\x89PNG")


def test_a_case_in_python_and_in_a_notebook(case):
    never = case("age-replacement")
    never["parameters"]["lifetime"]["shape"] = 1
    result = maintopt.optimize(never)
    assert result.to_dict()["decision"] == {"replace_at_age": None} and "never" in repr(result)
    assert "<img" in result._repr_html_() and not result.policy.inspects
    with pytest.raises(maintopt.InputError, match=r"parameters\.costs\.failure is -5"):
        maintopt.evaluate(never | {"parameters": never["parameters"] | {"costs": {"failure": -5}}})


def test_models_lists_parameters(cli):
    code, out, err = cli("models")
    assert (code, err) == (0, "") and "three-stage: " in out and "detection (optional)" in out


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import no_such_library", "No module named 'no_such_library'"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(0)", "SystemExit"),
        ("x = 1", "it has no hook"),
        ("from maintopt_replacement import AgeReplacement as A\nclass Mine(A): pass", 'belongs to "replacement"'),
    ],
)
def test_a_plugin_file_that_fails_to_load_is_an_error(project, samples, source, cause):
    Path("mine.py").write_text(source)
    case = samples / "cases" / "age-replacement.toml"
    for words in (["plan", "plan.toml"], ["check", "plan.toml"], ["models"], ["evaluate", case], ["optimize", case]):
        code, out, err = project(*words, "--plugin", "mine.py")
        assert (code, out, len(err.splitlines())) == (2, "", 1) and 'mine.py" failed to load' in err and cause in err
    assert not Path("results").exists()


def test_a_class_that_is_no_usable_model_is_an_error_and_one_that_is_installed_is_none():
    class Unfinished(Model):
        name: ClassVar[str] = "unfinished"

    with pytest.raises(maintopt.InputError, match=r"failed to load: Unfinished lacks"):
        maintopt.plan({"costs": COSTS}, renewals(), plugins=[Unfinished])
    again = [maintopt_replacement, maintopt_replacement.AgeReplacement, maintopt_replacement.__file__]
    assert maintopt.plan({"costs": COSTS}, renewals(), plugins=again, workers=1).run["warnings"] == []


def test_an_installed_plugin_that_fails_to_load_is_a_warning(project, tmp_path, monkeypatch):
    (record := tmp_path / "site" / "broken-1.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[maintopt]\nbroken = no_such_library\n")
    monkeypatch.syspath_prepend(record.parent)
    code, _, err = project("plan", "plan.toml")
    assert code == 0 and 'warning: plugin "broken" was left out' in err


def test_help_imports_nothing_heavy():
    script = "import sys, maintopt.cli; print({'numpy', 'pandas', 'pydantic', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_scaffolded_plugin_passes_its_tests_and_competes(project, tmp_path):
    assert project("new-plugin", "My_Model")[0] == 0
    assert [project("new-plugin", name)[0] for name in ("my-model", "three-stage", "../x")] == [2, 2, 2]
    folder = tmp_path / "maintopt-my-model"
    # What pip would record on installing it; .ci/run installs it for real.
    (record := folder / "src" / "maintopt_my_model-0.1.0.dist-info").mkdir()
    points = tomllib.loads((folder / "pyproject.toml").read_text())["project"]["entry-points"]["maintopt"]
    (record / "METADATA").write_text("Name: maintopt-my-model\nVersion: 0.1.0\n")
    (record / "entry_points.txt").write_text(
        "[maintopt]\n" + "".join(f"{name} = {value}\n" for name, value in points.items())
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder / "src"), *sys.path])}
    for words in (
        ["pytest", "-q", folder],
        ["maintopt", "plan", "plan.toml"],
        ["maintopt", "optimize", folder / "case.toml"],
    ):
        done = subprocess.run([sys.executable, "-m", *words], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    assert maintopt.read_results("results").candidates.set_index("model").cost_rate["my-model"] > 0


def test_a_cases_limits_are_checked(case):
    limited = case("age-replacement") | {"max_age": 200}
    assert not maintopt.evaluate(limited).feasible and maintopt.optimize(limited).decision == {"replace_at_age": 200}
    with pytest.raises(maintopt.InputError, match="starts at 300, above max_age"):
        maintopt.optimize(limited | {"search": {"replace_at_age": [300, 900]}})
    with pytest.raises(maintopt.InputError, match="can't be checked without downtimes"):
        maintopt.optimize(limited | {"min_availability": 0.99})
