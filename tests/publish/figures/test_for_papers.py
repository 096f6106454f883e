"""Figures along any axis, of networks, and as a paper needs them."""

import itertools
import re
import subprocess
import warnings

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb

import ratbench
from ratbench.core.errors import RatbenchWarning


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_grid_is_one_panel_of_medians_with_quartile_bands(dataset, seeded):
    (panel,) = ratbench.plot(dataset(*seeded), by="noise", over="seed").axes
    noise = np.array([1e-10, 1e-4, 1e-2])
    assert (panel.get_xscale(), panel.get_xlabel()) == ("log", "noise")
    np.testing.assert_allclose(panel.lines[0].get_data(), [noise, 3 * noise])
    band = panel.collections[0].get_paths()[0].vertices
    np.testing.assert_allclose(np.unique((band[:, 1] / band[:, 0]).round(9)), [2, 4])


def test_an_option_in_even_steps_has_a_linear_axis(dataset, row):
    runs = dataset(*(row("a", 2, 0.1, problem=f"log[samples={n}]") for n in (10, 50, 90, 130)))
    (panel,) = ratbench.plot(runs, by="samples", metric="seconds").axes
    assert (panel.get_xscale(), list(panel.lines[0].get_xdata())) == ("linear", [10, 50, 90, 130])


def test_the_frontier_joins_what_no_faster_fit_beats_and_names_the_degrees(dataset, row):
    fits = {2: (1.0, 1e-2), 4: (5.0, 1e-4), 6: (3.0, 1e-6), 8: (9.0, 1e-8)}
    runs = dataset(*(row("a", d, error, seconds=t) for d, (t, error) in fits.items()))
    (panel,) = ratbench.plot(runs, "time").axes
    frontier, beaten = (line.get_xydata().tolist() for line in panel.lines)
    assert frontier == [list(fits[degree]) for degree in (2, 6, 8)]
    assert beaten == [list(fits[4])]
    assert {text.get_text(): text.get_position() for text in panel.texts} == {
        str(degree): fits[degree] for degree in (2, 6, 8)
    }


def test_a_profile_takes_a_tolerance(dataset, row):
    runs = dataset(
        *(row("a", 2, 1e-9, problem=p, seconds=1.0) for p in "fg"),
        *(row("b", 2, r, problem=p, seconds=3.0) for p, r in (("f", 1e-9), ("g", 1e-3))),
    )
    (panel,) = ratbench.plot(runs, "profile", metric="seconds", tolerance=1e-6).axes
    shares = [list(np.interp([2.9, 3.1], *line.get_data())) for line in panel.lines]
    assert shares == [[1, 1], [0, 0.5]]


def test_names_and_a_highlight(dataset, row):
    runs = dataset(*(row(a, d, r / d) for a, r in (("ssk", 1), ("vf", 0.1)) for d in (2, 4)))
    figure = ratbench.plot(runs, names={"ssk": "S-SK $1", "f": "Runge"}, highlight="ssk")
    ours, other = figure.axes[0].lines
    assert (legend(figure), figure.axes[0].get_title()) == ([r"S-SK \$1", "vf"], "Runge")
    assert ours.get_linewidth() >= 2 * other.get_linewidth()
    assert ours.get_zorder() > other.get_zorder()
    with pytest.raises(ValueError, match='did you mean "ssk"'):
        ratbench.plot(runs, highlight="skk")


@pytest.mark.parametrize(("problems", "width", "page"), [(4, 5.1, 7), (7, 3.3, 7), (18, 6.5, 8.45)])
def test_a_figure_fits_its_page(dataset, row, problems, width, page):
    runs = [row("a", d, 0.1**d, problem=f"p{i}") for i in range(problems) for d in (2, 4)]
    with warnings.catch_warnings(action="error"):
        figure = ratbench.plot(dataset(*runs), width=width)
        FigureCanvasAgg(figure).draw()
    assert figure.get_figheight() <= page
    boxes = [each.get_tightbbox().padded(-1) for each in (*figure.axes, *figure.legends)]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_a_figure_that_cannot_fit_says_so_and_continues_on_further_pages(
    dataset, row, program, tmp_path
):
    runs = dataset(*(row("a", 2, 0.1, problem=f"p{i}") for i in range(6)))
    with pytest.warns(RatbenchWarning, match="a page has 3.0, so .* has 2 pages"):
        ratbench.plot(runs, width=2.5, height=3, out=tmp_path / "long.pdf")
    command = [program("pdftotext"), "-bbox", tmp_path / "long.pdf", "-"]
    text = subprocess.run(command, capture_output=True, text=True).stdout
    heights = [float(each) for each in re.findall(r'<page .*height="([\d.]+)"', text)]
    assert len(heights) == 2
    assert max(heights) <= 3 * 72 + 0.01
    assert sorted(re.findall(r">(p\d)<", text)) == [f"p{i}" for i in range(6)]


def test_eight_curves_lead_and_the_users_is_among_them(dataset, row):
    rivals = ["sk", "lm", "ssk", "vf", "aaa", "paaa", "thiele", "rkfit", "minimax", "mine"]
    runs = dataset(
        *(row(name, d, 10.0 ** (i - 9) / d) for i, name in enumerate(rivals) for d in (2, 4))
    )
    figure = ratbench.plot(runs, "profile")
    assert legend(figure) == [*rivals[:7], "mine", "others"]
    assert "rkfit and minimax" in figure.legends[0].get_title().get_text()
    assert len({line.get_color() for line in figure.legends[0].legend_handles}) == 9
    assert len(ratbench.plot(runs, "profile", curves=8).axes[0].lines) == 8
    assert legend(ratbench.plot(runs, algorithms=rivals)) == rivals


def test_curves_that_coincide_all_show(dataset, row):
    runs = dataset(*(row(a, d, 0.1**d) for a in ("ssk", "vf", "ssk-robust") for d in (2, 4, 6)))
    figure = ratbench.plot(runs)
    figure.set_dpi(200)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    (panel,), pixels = figure.axes, np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255
    x, y = panel.transData.transform((3, 1e-3)).astype(int)
    between_markers = pixels[y - 40 : y + 40, x - 40 : x + 40]
    for line in panel.lines:
        assert (np.abs(between_markers - to_rgb(line.get_color())).max(axis=2) < 0.05).sum() > 40


@pytest.fixture(scope="module")
def shaped(tmp_path_factory):
    """|x| and a step on clustered points, and a two-port whose fit is worst in a small S21."""
    x = np.geomspace(1e-6, 1, 40)
    x = np.concatenate([-x, x])
    s = 2j * np.pi * np.linspace(1e8, 3e9, 30)
    s, residues = np.concatenate([s, s.conj()]), 1e10 * np.array([[0.9, 0.1], [0.02, 0.8]])
    problems = [
        ratbench.Problem("vee", x, np.abs(x)),
        ratbench.Problem("net[y=S21]", s, 1e10 / (s + 1e10), frequency_response=True),
        ratbench.Problem("step", x, np.sign(x)),
        ratbench.Problem(
            "net", s, residues / (s[:, None, None] + 1e10), parameter="S", reference=50
        ),
    ]

    def fixed(x, y, degree):
        if y.ndim == 1:
            return ratbench.PoleResidue(np.array([3.0]), np.ones(1))
        return ratbench.PoleResidue(np.array([-1e10]), (residues * [[1, 1], [2, 1.01]])[None])

    return ratbench.run(problems, [fixed], 1, workers=1, out=tmp_path_factory.mktemp("shaped"))


def test_the_absolute_value_is_not_bent_by_its_axis(shaped):
    vee, step = ratbench.plot(shaped, "fit", problems="vee,step").axes
    assert (vee.get_xscale(), step.get_xscale()) == ("linear", "symlog")


def test_a_network_is_drawn_in_its_own_terms_with_its_worst_entries_first(shaped):
    fit, error, poles = (
        ratbench.plot(shaped, kind, problems="net", width=4.5).axes
        for kind in ("fit", "error", "poles")
    )
    assert [panel.get_title() for panel in fit] == ["S21", "S22", "", ""]
    assert fit[-1].get_xlabel() == error[0].get_xlabel() == "frequency in GHz"
    np.testing.assert_allclose(fit[0].lines[0].get_xdata(), np.linspace(0.1, 3, 30))
    assert error[0].get_title() == "fixed: worst in S21"
    assert "GHz" in poles[0].get_xlabel()
    assert poles[0].lines[1].get_xdata() == pytest.approx(-10 / (2 * np.pi))


def test_one_entry_of_a_network_keeps_its_name_and_unit(shaped):
    magnitude, phase = ratbench.plot(shaped, "fit", problems="net[y=S21]").axes
    assert (magnitude.get_title(), phase.get_xlabel()) == ("S21", "frequency in GHz")


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"kind": "time", "tolerance": 1e-3}, "takes no tolerance; residual and profile do"),
        ({"kind": "fit", "over": "seed"}, "takes no over"),
        ({"curves": 0}, "at least one curve"),
        ({"height": 0.1}, "in inches"),
    ],
)
def test_a_wrong_call_is_refused(dataset, seeded, choice, message):
    with pytest.raises(ValueError, match=message):
        ratbench.plot(dataset(*seeded), **choice)
