import csv
import html
import re
import subprocess

import pandas as pd
import pytest
from markdown_it import MarkdownIt

import ratbench
from ratbench.publish.tables.latex import as_latex
from ratbench.publish.tables.plain import as_text
from ratbench.publish.tables.sheet import Entry, Sheet
from ratbench.tracks import TRACKS


@pytest.fixture
def written(tmp_path):
    def write(results, suffix, **choices):
        ratbench.table(results, out=tmp_path / f"table.{suffix}", **choices)
        return (tmp_path / f"table.{suffix}").read_text(encoding="utf-8")

    return write


@pytest.fixture
def mixed(dataset, row):
    return dataset(
        row("a", 2, 1 / 3),
        row("b", 2, 0.5, unstable_poles=1.0),
        row("a", 4, "timeout"),
        row("b", 4, "skipped"),
        row("b", 6, 1e-10),
    )


@pytest.fixture
def compiled(program, tmp_path):
    """Compile LaTeX in an article, and return the text of the PDF."""

    def run(latex):
        preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        (tmp_path / "paper.tex").write_text(f"{preamble}\n{latex}\\end{{document}}", "utf-8")
        command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "paper"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
        assert done.returncode == 0, done.stdout
        assert not re.search("Overfull|too large", done.stdout), done.stdout
        command = [program("pdftotext"), "-raw", "paper.pdf", "-"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout

    return run


def test_text_marks_the_best_and_explains_each_gap(mixed, written):
    assert written(mixed, "txt").splitlines() == [
        "f: relative residual",
        "",
        "degree          a           b",
        "------------------------------",
        "     2  3.333e-01*  5.000e-01!",
        "     4    timeout     skipped",
        "     6    not run   1.000e-10",
        "",
        "* best of its row   ! has unstable poles",
        "a timed out at degree 4: why it timeout",
        "b skipped at degree 4: why it skipped",
    ]


def test_what_prints_like_the_best_is_marked_too(dataset, row, written):
    results = dataset(row("a", 2, 0.10001), row("b", 2, 0.10002))
    assert written(results, "txt", digits=4).count("e-01*") == 2
    assert written(results, "txt", digits=5).count("e-01*") == 1


@pytest.mark.parametrize("suffix", ["txt", "md", "tex"])
def test_the_caption_names_the_summary_of_starts(dataset, row, written, suffix):
    results = dataset(row("a", 2, 0.1), row("a", 2, 0.3, start=1), row("a", 2, "failed", start=2))
    text = written(results, suffix, starts="median")
    assert "median of up to 3 starts" in text
    assert "a failed at degree 2: why it failed" in text


def test_messages_that_differ_in_their_numbers_share_a_note(dataset, row, written):
    runs = [row(a, d, "skipped", message=f"{2 * d} is too many") for a in "ab" for d in (5, 6)]
    last = written(dataset(*runs), "txt").splitlines()[-1]
    assert last == "a and b skipped at degrees 5 and 6; first at 5: 10 is too many"


def test_a_narrow_terminal_gets_the_columns_in_blocks():
    names = [f"method{i}" for i in range(9)]
    text = as_text(Sheet("f", "degree", ["2"], names, [[Entry("1.000e-01")] * 9]), width=40)
    assert max(map(len, text.splitlines())) <= 40
    assert re.findall(r"method\d", text) == names


def test_text_shows_names_as_they_are_but_no_control_codes(
    hostile_folder, hostile, written, dataset, row
):
    assert all(
        f"{name} failed at degree 4: {name}" in written(hostile_folder, "txt") for name in hostile
    )
    assert r"\x1b[2J" in written(dataset(row("a", 2, "failed", message="\x1b[2J")), "txt")


def test_csv_has_full_precision_and_a_word_in_each_gap(mixed, written):
    first, second, third = csv.DictReader(written(mixed, "csv").splitlines())
    assert float(first["a"]) == 1 / 3
    assert (first["best"], first["unstable"], first["starts"]) == ("a", "b", "best")
    assert (second["a"], second["b"], third["a"]) == ("timeout", "skipped", "not run")
    assert second["notes"] == "a: why it timeout; b: why it skipped"


def test_tidy_csv_reads_back_as_the_pandas_table(mixed, tmp_path):
    table = ratbench.table(mixed, tidy=True, out=tmp_path / "tidy.csv")
    read = pd.read_csv(tmp_path / "tidy.csv")
    for column in ("residual", "best", "starts"):
        pd.testing.assert_series_equal(read[column], table[column], rtol=1e-15, atol=0)
    assert list(read["status"]) == ["ok", "ok", "timeout", "skipped", "ok"]


@pytest.mark.parametrize("choices", [{}, {"tidy": True}, {"summary": True}])
def test_no_csv_field_is_a_formula(hostile_folder, hostile, written, choices):
    lines = csv.reader(written(hostile_folder, "csv", **choices).splitlines())
    fields = {field for line in lines for field in line}
    assert not any(field.startswith("=") for field in fields)
    assert {name.replace("=", "'=") for name in hostile} <= fields


def test_markdown_renders_names_as_plain_text(hostile_folder, hostile, written):
    page = MarkdownIt().enable("table").render(written(hostile_folder, "md"))
    headings = [html.unescape(each) for each in re.findall(r"<th [^>]*>([^<]*)</th>", page)]
    assert sorted(headings) == sorted(["degree", *hostile])
    notes = [html.unescape(each) for each in re.findall(r"<li>([^<]*)</li>", page)]
    assert {f"{name} failed at degree 4: {name}" for name in hostile} <= set(notes)
    assert "<strong>1.000e-01</strong>" in page


def test_latex_is_laid_out_like_the_papers_table(dataset, row, written, compiled):
    published = {"paaa": 4.8495e-2, "linearized": 1.7457e-2, "ssk": 1.0519e-3}
    results = dataset(*(row(name, "6x6x4", value) for name, value in published.items()))
    latex = written(results, "tex", algorithms="linearized,paaa,ssk", digits=5)
    assert r"{cccccc r@{}l r@{}l r@{}l}" in latex
    assert r"\boldmath$1.0519$" in latex
    text = "".join(compiled(latex).split())
    assert "numeratordenominator" in text
    assert "6646641.7457·10−24.8495·10−21.0519·10−3" in text


def test_latex_prints_names_as_they_are(hostile_folder, dataset, row, written, compiled):
    odd = dataset(row("*[a]", 2, "failed", message='\\input{x} ~^#"`-- é α 中 \x07'))
    tables = written(hostile_folder, "tex"), written(hostile_folder, "tex", summary=True)
    text = compiled("".join(tables) + written(odd, "tex"))
    # The default fonts draw an underscore as a rule, and a dollar as a bitmap with no text.
    for name in ("b & 50%", "<script>", "=1+1", "a|b", "[red]", "../x", "*[a]", "U+4E2D"):
        assert name in text
    assert r"\$x\$" in tables[0]


def test_long_and_wide_latex_tables_fit_their_pages(dataset, row, written, compiled):
    runs = [row(f"method-{a}", d, 10.0**-a / d) for a in range(11) for d in range(1, 50)]
    runs += [row("a", 2, 0.1, problem=f"p{i}") for i in range(60)]
    text = compiled(written(dataset(*runs), "tex"))
    assert text.count("· 10") == len(runs)


def test_a_wide_ranking_in_latex_wraps_its_words_and_goes_on_below(compiled):
    headings = [f"ratio to rival{i}" for i in range(12)]
    missed = Entry("first[case=1], second[case=22] and third[case=333]", number=False)
    rows = [[*(Entry(f"{1000 + i},{j:03}") for j in range(12)), missed] for i in range(20)]
    names = [f"a-long-name-{i}" for i in range(20)]
    text = compiled(as_latex([Sheet("f", "algorithm", names, [*headings, "not reached"], rows)]))
    assert all(entry.text in text for row in rows for entry in row[:-1])
    assert text.count("third[case=333]") == 20


@pytest.mark.slow
def test_the_latex_of_every_track_fits_the_page(written, compiled):
    runs = ratbench.load("leaderboard")
    text = compiled("\\clearpage\n".join(written(runs, "tex", track=name) for name in TRACKS))
    assert all(f"{name}:" in text for name in TRACKS)


def test_latex_takes_a_caption_and_a_label(mixed, written, compiled, tmp_path):
    latex = written(
        mixed, "tex", caption="Errors & 50% more.", label="tab:my_1", names={"a": "Ours"}
    )

    text = compiled(latex)
    assert "Table 1: Errors & 50% more. Bold:" in text
    assert "degree Ours b" in text
    assert r"\newlabel{tab:my_1}{{1}" in (tmp_path / "paper.aux").read_text()


def test_each_float_has_a_label_of_its_own(dataset, row, written):
    runs = dataset(*(row("a", 2, 0.1, problem=p) for p in "fg"))
    found = re.findall(
        r"\\caption\{(.*)\}\\label\{(.*)\}", written(runs, "tex", caption="C", label="t")
    )
    assert found == [("C (f).", "t"), ("C (g).", "t-2")]


@pytest.mark.parametrize(
    ("suffix", "label", "message"),
    [("tex", "a}%", "cannot be a LaTeX label"), ("md", "a", "only a LaTeX")],
)
def test_a_label_that_cannot_serve_is_refused(mixed, written, suffix, label, message):
    with pytest.raises(ValueError, match=message):
        written(mixed, suffix, label=label)


def test_every_layout_compiles_within_the_page(dataset, row, seeded, written, compiled):
    marks = {"max_gain": 2.0, "saved": "errors", "repeats": 3.0, "seconds_spread": 0.25}
    marked = dataset(
        *(row(f"method-{a}", "19/18", 1e-9, problem="p" * 20, **marks) for a in range(7))
    )
    grid = dataset(*seeded, *(run._replace(algorithm="ssk-refined") for run in seeded[::2]))
    tables = [
        written(grid, "tex", by="noise", over="seed"),
        written(grid, "tex", summary=True),
        written(marked, "tex", metric="seconds", by="problem"),
        written(marked, "tex", tolerance=1e-6),
        written(dataset(row("a", "4x3", 1e-9), row("b", "4x3", 1.0)), "tex", tolerance=1e-6),
    ]
    text = "".join(compiled("".join(tables)).split())
    for words in ("medianover5seeds", "1–2", "1.0(25%)", "19/18", "4×3", "notreached"):
        assert words in text
