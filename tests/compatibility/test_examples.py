"""What users copied from the release still runs. Nothing here depends on which policy is advised."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import maintopt

RELEASE = Path(__file__).parent / "release"
SAMPLES, MANUAL = RELEASE / "samples", RELEASE / "manual"
STORED = Path(__file__).parent.parent / "pipelines" / "results-v1"
TABLES = ("policies", "candidates", "fits", "schedule", "forecast", "systems", "rejected")
FLEETS = {
    "circuit-breakers": ["circuit-breakers"],
    "maximo-export": ["blowers"],
    "plant": ["compressors", "conveyor-belts", "cooling-fans", "gearboxes", "hydrant-pumps"],
    "sap-export": ["feed-pumps"],
    "turbine-cracks": ["turbine-parts"],
    "valve-seats": ["valve-seats"],
}
DOCUMENTED = {
    "results": "policies candidates fits schedule forecast systems rejected run warnings write",
    "histories": "fleets as_of account",
    "histories.account": "counts warnings",
    "fit": "fleet estimates warnings",
    "maintopt.choose_policy(plan, fit)": "candidates warnings recommendation",
    "advice": "model policy sentence",
}
"""The members that the release's manual lists for the values in its Python examples."""


def lacking(value, members):
    return [name for name in members.split() if not hasattr(value, name)]


@pytest.fixture
def run_page(tmp_path, monkeypatch):
    """The first example of a page is a module, and the rest continue from it. Gives their variables."""
    shutil.copytree(SAMPLES, tmp_path / "data-samples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)

    def run(page):
        first, *rest = sorted(MANUAL.glob(f"{page}-*.py"))
        shutil.copy(first, f"released_{page}.py")
        variables = dict(vars(import_module(f"released_{page}")))
        for example in rest:
            exec(compile(example.read_bytes(), example, "exec"), variables)
        return variables

    return run


def test_the_python_page_and_the_members_that_it_lists(run_page):
    variables = run_page("python")
    assert {code: gone for code, names in DOCUMENTED.items() if (gone := lacking(eval(code, variables), names))} == {}
    assert set(variables["schedule"].columns) >= set(pq.read_schema(STORED / "schedule.parquet").names)
    assert variables["histories"].account.counts()["in"] == 89


def test_the_plugins_page(run_page):
    assert run_page("plugins")["best"].decision["interval"] == pytest.approx(30, abs=0.1)


def test_the_dagster_page(run_page, tmp_path):
    dagster = pytest.importorskip("dagster", reason="Dagster is not a dependency; install it to run its example")
    shutil.copytree(SAMPLES / "valve-seats", tmp_path, dirs_exist_ok=True)
    assert dagster.materialize([run_page("nightly")["maintenance_plan"]]).success


def test_the_manuals_plan_file(cli):
    code, out, _ = cli("check", MANUAL / "plan-file-1.toml", "--log", SAMPLES / "valve-seats" / "log.parquet")
    assert code == 0 and "valve-seats" in out


def test_the_manuals_case_file():
    result = maintopt.optimize(MANUAL / "choosing-1.toml")
    assert lacking(result, "model decision cost_rate availability at_bound feasible details policy to_dict plot") == []
    assert result.decision["replace_at_age"] == pytest.approx(493.047, rel=1e-4)  # the textbook's


@pytest.mark.parametrize("sample", FLEETS)
def test_a_sample_plan_file_gives_the_same_files_columns_and_keys(cli, sample):
    log_format = ("auto", "plain", "json")[list(FLEETS).index(sample) % 3]
    code, _, err = cli("plan", SAMPLES / sample / "plan.toml", "--workers", 1, "--log-format", log_format)
    assert code == 0, err
    results, released = maintopt.read_results("results"), json.loads((STORED / "run.json").read_bytes())
    assert results.policies[["fleet", "status"]].to_numpy().tolist() == [[name, "planned"] for name in FLEETS[sample]]
    assert set(results.run) >= set(released) and set(results.run["files"]) >= {*released["files"], "report.html"}
    for table in TABLES:
        old, new = (pq.read_schema(folder / f"{table}.parquet") for folder in (STORED, Path("results")))
        assert [column.name for column in old if column not in list(new)] == []
    headers = [(folder / "schedule.csv").read_text("utf-8-sig").split("\n")[0] for folder in (STORED, Path("results"))]
    assert headers[1].startswith(headers[0])  # spreadsheets refer to columns by position


def test_a_backtest_has_the_same_columns():
    table = maintopt.backtest(SAMPLES / "sap-export" / "plan.toml", "2023-12-31")
    assert set(table.columns) >= {"fleet", "quantity", "observed", "predicted", "lower", "upper", "within", "reason"}


@pytest.mark.parametrize(
    ("name", "figure", "value"),
    [
        ("age-replacement", "cost_rate", 0.00356244233),  # (R + 5 F) / ∫R at 400, by quadrature
        ("msd-transient", "availability", 50 / 59),
        ("mss-ugf", "operating_life", 15.7773),
        ("multiphase", "cost_rate", 7.264088),
        ("smp-cbm", "availability", 0.9971387891),
        ("three-stage", "availability", 0.92728),
    ],
)
def test_a_sample_case_file_gives_its_figure(cli, name, figure, value):
    code, out, _ = cli("evaluate", SAMPLES / "cases" / f"{name}.toml", "--json")
    result = json.loads(out)
    assert code == 0
    assert set(result) >= {"model", "decision", "cost_rate", "availability", "at_bound", "feasible", "details"}
    assert (result["details"] | result)[figure] == pytest.approx(value, rel=3e-5)


def test_a_case_file_takes_every_key():
    case = tomllib.loads((MANUAL / "choosing-1.toml").read_text(encoding="utf-8"))
    case["parameters"]["durations"] = {"replacement": 1, "failure": 2}
    limits = {"objective": "cost", "min_availability": 0.5, "max_interval": 1000, "max_age": 200, "seed": 1}
    assert maintopt.optimize(case | limits).decision == {"replace_at_age": 200}


def test_the_scaffolded_plugin_passes_its_own_tests_and_competes(tmp_path):
    folder = shutil.copytree(RELEASE / "maintopt-my-model", tmp_path / "plugin")
    # What pip would record on installing it.
    (record := folder / "src" / "maintopt_my_model-0.1.0.dist-info").mkdir()
    (record / "METADATA").write_text("Name: maintopt-my-model\nVersion: 0.1.0\n")
    (record / "entry_points.txt").write_text("[maintopt]\nmy-model = maintopt_my_model\n")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder / "src"), *sys.path])}
    for words in (
        ["pytest", "-q"],
        ["maintopt", "optimize", "case.toml"],
        ["maintopt", "plan", SAMPLES / "sap-export" / "plan.toml", "--workers", "1"],
    ):
        done = subprocess.run([sys.executable, "-m", *words], cwd=folder, env=environment, capture_output=True)
        assert done.returncode == 0, done.stdout + done.stderr
    assert maintopt.read_results(folder / "results").candidates.set_index("model").cost_rate["my-model"] > 0
