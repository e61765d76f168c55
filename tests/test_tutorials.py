"""Both tutorials run from their own text, and what they say of the output is true."""

import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import openpyxl
import pytest
from scipy import stats

import maintopt
from tests.manual import all_blocks, text
from tests.pipelines.logs import estimates


def unprinted(quoted, printed):
    """The quoted paragraphs that the output lacks, wherever its lines were wrapped."""
    return [part for part in quoted.split("\n\n") if " ".join(part.split()) not in " ".join(printed.split())]


def settings_in(table, path=()):
    """Each value that isn't empty, with the keys that lead to it."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from settings_in(value, (*path, key))
        elif value:
            yield (*path, key), value


def follow_the_tutorial(cli):
    printed = ""
    for language, block in all_blocks("docs/tutorial.md"):
        if language == "sh":
            for program, *words in map(shlex.split, block.splitlines()):
                code, printed, errors = cli(*words, *["--workers", 1] * (words[0] == "plan"))
                assert (program, code) == ("maintopt", 0), errors
        elif language == "toml":
            draft = dict(settings_in(tomllib.loads(Path("plan.toml").read_text(encoding="utf-8"))))
            assert len(draft) >= 10 and draft.items() <= dict(settings_in(tomllib.loads(block))).items()
            Path("plan.toml").write_text(block, encoding="utf-8")
        else:
            assert unprinted(block, printed) == []


def test_the_tutorial_takes_the_workbook_to_a_schedule(cli, samples):
    shutil.copy(samples / "quarry" / "orders.xlsx", ".")
    follow_the_tutorial(cli)

    results = maintopt.read_results("results")
    policies = results.policies.set_index("fleet")
    assert policies.advice.to_dict() == {"gearboxes": "change", "pumps": "change", "sensors": "keep"}
    good, fair, _ = policies.inspect_every["gearboxes"]
    assert 2 * fair < good < 300
    assert policies.warnings.map(len).sum() == 0 and ["row 465" in each for each in results.run["warnings"]] == [True]
    assert results.schedule.overdue.sum() > 10 and results.schedule.groupby("scheduled").hours.sum().max() <= 8
    assert "This week" in openpyxl.load_workbook("results/schedule.xlsx").sheetnames
    for name in ("report.html", "intervals.csv", "schedule.ics"):
        assert f"results/{name}" in text("docs/tutorial.md") and Path("results", name).exists()

    pumps = maintopt.compare("results", "what-if").set_index("fleet").loc["pumps"]
    assert pumps.replacements_b < pumps.replacements_a and pumps.crew_hours_b < pumps.crew_hours_a
    assert round(pumps.failures_b / pumps.failures_a) == 3
    assert 20_000 < pumps.yearly_cost_b - pumps.yearly_cost_a < 25_000


def test_the_committed_script_writes_the_tutorials_workbook(samples, tmp_path):
    runpy.run_path(samples / "make_quarry.py")["write_workbook"](tmp_path / "orders.xlsx")
    made, committed = (
        {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(folder / "orders.xlsx")}
        for folder in (tmp_path, samples / "quarry")
    )
    assert made == committed


def test_the_notebook_prints_what_its_page_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    notebook = {}
    for language, block in all_blocks("docs/notebook.md"):
        if language == "python":
            exec(block, notebook)
        else:
            assert capsys.readouterr().out == block
    assert Path("results/report.html").exists()

    lives = stats.CensoredData(uncensored=notebook["failed"], right=notebook["running"])
    shape, _, scale = stats.weibull_min.fit(lives, floc=0)
    weibull, analysis = stats.weibull_min(shape, scale=scale), notebook["analysis"]
    assert analysis.b10_life.estimate == pytest.approx(weibull.ppf(0.1), rel=1e-4)
    assert analysis.mean_life.estimate == pytest.approx(weibull.mean(), rel=1e-4)
    assert estimates(notebook["results"], "lifetime", "weibull") == pytest.approx(
        {"shape": shape, "scale": scale}, rel=1e-4
    )
