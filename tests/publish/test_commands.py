"""The commands `table`, `plot`, `report` and `compare`, beside the fixtures that they need."""

import csv
import inspect

import pytest
from click.testing import CliRunner

import ratbench
from ratbench.cli.main import main
from ratbench.publish.analysis.view import Choices


def invoke(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


@pytest.mark.parametrize("name", ["table", "plot"])
def test_each_shared_keyword_has_its_line_of_help_and_its_flag(name):
    flags = {each.name for each in main.get_command(None, name).params}
    for keyword in Choices.__annotations__:
        assert f"\n    {keyword}: " in inspect.getdoc(getattr(ratbench, name))
        assert keyword in flags


@pytest.mark.parametrize("name", ["table", "plot"])
def test_a_misspelt_keyword_is_named(dataset, row, name):
    with pytest.raises(TypeError, match="unexpected keyword argument 'stabel'"):
        getattr(ratbench, name)(dataset(row("a", 2, 0.1)), stabel=True)


def test_table_prints_csv_for_the_filters(swept):
    done = invoke(
        "table", swept, "-p", "runge", "-a", "aaa", "-a", "ssk", "-d", "2", "--format", "csv"
    )
    (row,) = csv.DictReader(done.stdout.splitlines())
    assert list(row)[:4] == ["problem", "degree", "aaa", "ssk"]
    assert float(row["ssk"]) < 1e-13


def test_table_takes_its_format_from_the_file(swept, tmp_path):
    done = invoke("table", swept, "--summary", "-o", tmp_path / "new" / "ranking.tex")
    assert (done.exit_code, done.stdout) == (0, "")
    assert r"\toprule" in (tmp_path / "new" / "ranking.tex").read_text()


def test_plot_and_report_write_into_the_folder_whatever_the_names(hostile_folder):
    before = set(hostile_folder.parent.rglob("*"))
    printed = [invoke(command, hostile_folder).stdout.strip() for command in ("plot", "report")]
    written = [hostile_folder / "residual.pdf", hostile_folder / "report.html"]
    assert printed == [str(path) for path in written]
    assert set(hostile_folder.parent.rglob("*")) - before == set(written)


def test_compare_exits_with_1_on_a_regression_only(cli, stored, row):
    good, bad = stored(row("[red]", 2, 0.01)), stored(row("[red]", 2, 0.5))
    worse = cli("compare", good, bad)
    assert worse.returncode == 1
    assert worse.stdout.splitlines() == [
        "less accurate (1)",
        "  f  [red]  degree 2  1.000e-02 -> 5.000e-01 (50.0x)",
        "",
        "1 run compared: 1 regression, 0 other changes.",
    ]
    assert invoke("compare", bad, good).exit_code == 0
    assert "no regression" in invoke("compare", good, good).stdout
    (change,) = csv.DictReader(invoke("compare", bad, good, "-f", "csv").stdout.splitlines())
    assert (change["change"], float(change["new"])) == ("more accurate", 0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["table", "{}/absent"], "is not a folder"),
        (["table", "{}", "-p", "rung"], 'did you mean "runge"'),
        (["table", "{}", "-o", "{}/results.nc/table.md"], "cannot write"),
        (["plot", "{}", "--kind", "fit", "--output", "x"], "not a valid integer"),
        (["report", "{}", "-d", "99"], "no run has such a degree"),
        (["compare", "{}", "{}", "--metric", "converged"], "neither an error nor a cost"),
    ],
)
def test_a_wrong_call_exits_with_2_and_one_message(swept, arguments, message):
    done = invoke(*(each.format(swept) for each in arguments))
    assert done.exit_code == 2
    assert message in done.stderr


def test_the_flags_of_a_study_reach_the_table_and_the_figure(stored, seeded, tmp_path):
    folder = stored(*(run._replace(algorithm="a[k=1]") for run in seeded[::2]))
    flags = "--by", "noise", "--over", "seed", "--name", "a[k=1]=A=1"
    lines = invoke("table", folder, *flags, "--caption", "Mine").stdout.splitlines()
    assert (lines[0], lines[2].split(), lines[6].split()) == (
        "Mine",
        ["noise", "A=1"],
        ["0.01", "3.000e-02"],
    )
    reached = invoke("table", folder, *flags, "--tolerance", "1e-3").stdout.splitlines()
    assert [line.split()[-1] for line in reached[4:7]] == ["4", "4", "reached"]
    drawn = invoke("plot", folder, *flags, "--highlight", "a", "-o", tmp_path / "figure.svg")
    assert (drawn.exit_code, drawn.stderr) == (0, "")
    assert "A=1" in (tmp_path / "figure.svg").read_text()
