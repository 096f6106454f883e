import itertools
import shutil
import warnings

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import ratbench
from ratbench.core.errors import RatbenchWarning
from ratbench.publish.charts.kinds import KINDS


def lines(panel, marker):
    return [line for line in panel.lines if line.get_marker() == marker]


def points(panel, marker):
    return np.concatenate([line.get_xydata() @ [1, 1j] for line in lines(panel, marker)])


def curve(figure, panel, algorithm):
    """Return the first line that has the colour and marker of an entry of the legend."""
    legend = figure.legends[0]
    names = [text.get_text().split(" (")[0] for text in legend.get_texts()]
    handle = legend.legend_handles[names.index(algorithm)]
    alike = lines(panel, handle.get_marker())
    return next(line for line in alike if line.get_color() == handle.get_color())


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_draws_with_nothing_overlapping_or_cut_off(swept, kind):
    with warnings.catch_warnings(action="error"):
        figure = ratbench.plot(swept, kind, problems="runge,plane", algorithms="ssk")
        FigureCanvasAgg(figure).draw()
    boxes = [each.get_tightbbox().padded(-1) for each in (*figure.axes, *figure.legends)]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize(
    ("suffix", "magic"), [("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89PNG")]
)
def test_files_are_the_same_each_time(stored, row, tmp_path, monkeypatch, suffix, magic):
    folder, path, files = stored(row("a", 2, 0.1), row("a", 4, 0.01)), tmp_path / f"a.{suffix}", []
    for epoch in ("0", "86400"):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", epoch)
        ratbench.plot(folder, out=path)
        files.append(path.read_bytes())
    assert files[0].startswith(magic)
    assert files[0] == files[1]


def test_one_diverged_run_does_not_stretch_the_axis(stored, row):
    good = [row("good", d, 10.0**-d, seconds=0.1, condition=10.0 * d) for d in range(1, 7)]
    folder = stored(*good, row("wild", 3, 1e40, condition=1e90), row("wild", 4, "failed"))
    figure = ratbench.plot(folder)
    (panel,) = figure.axes
    low, high = panel.get_ylim()
    assert 1e-7 < low < 1e-6 < 1e-1 < high < 1
    assert curve(figure, panel, "good").get_xydata().tolist() == [
        [d, 10.0**-d] for d in range(1, 7)
    ]
    assert points(panel, "$↑$").real == [3]
    assert points(panel, "x").real == [4]
    assert ratbench.plot(folder, metric="condition").axes[0].get_ylim()[1] < 200


def test_long_tick_labels_are_thinned_until_they_have_room(dataset, row):
    runs = [row("a", 100_000 + d, 0.1, problem=p) for d in (0, 1, 2, 9, 10) for p in "fg"]
    figure = ratbench.plot(dataset(*runs), width=3, columns=2)
    FigureCanvasAgg(figure).draw()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert len(boxes) >= 2
    assert not any(one.overlaps(other) for one, other in itertools.pairwise(boxes))


def test_an_algorithm_keeps_its_look_across_kinds_and_folders(swept, stored, row):
    figures = (
        ratbench.plot(swept, "history", problems="runge", algorithms="aaa,ssk"),
        ratbench.plot(stored(row("ssk", 2, 0.1))),
    )
    one, other = (curve(figure, figure.axes[-1], "ssk") for figure in figures)
    assert (one.get_color(), one.get_marker()) == (other.get_color(), other.get_marker())


def test_a_profile_is_the_share_of_cases_within_each_factor(stored, row):
    results = {"a": [1e-3, 1e-3, 1e-3, 3e-3], "b": [1e-3, 5e-3, "failed", 1e-3]}
    runs = [row(name, d, r) for name, each in results.items() for d, r in enumerate(each)]
    figure = ratbench.plot(stored(*runs), "profile")
    for name, shares in {"a": [0.75, 0.75, 1, 1], "b": [0.5, 0.5, 0.5, 0.75]}.items():
        profile = curve(figure, figure.axes[0], name).get_data()
        assert list(np.interp([1, 2.9, 3.1, 5.2], *profile)) == shares


def test_every_start_is_a_point(stored, row):
    residuals = [0.5, 0.1, 0.1, 0.01]
    figure = ratbench.plot(
        stored(*(row("a", 2, r, start=i) for i, r in enumerate(residuals))), "starts"
    )
    x, y = figure.axes[0].lines[0].get_data()
    assert list(y) == residuals
    assert x[1] != x[2]
    assert points(figure.axes[0], "s")[-1] == x[0] + 0.5j


def test_a_history_is_what_the_algorithm_reported(stored, row):
    steps = np.array([[0.1, 1.0, 10.0], [0.01, 0.5, 20.0]])
    figure = ratbench.plot(
        stored(row("a", 2, 0.01, iterations=2.0, history=steps.tobytes())), "history"
    )
    assert [list(panel.lines[0].get_ydata()) for panel in figure.axes] == steps.T.tolist()


def test_the_error_of_a_plain_callable_is_drawn_from_its_saved_copy(swept):
    figure = ratbench.plot(swept, "error", problems="runge", algorithms="polynomial")
    x, error = figure.axes[0].lines[0].get_data()
    y = 1 / (1 + 25 * x**2)
    np.testing.assert_allclose(error, abs(y - np.polyval(np.polyfit(x, y, 2), x)), atol=1e-12)


def test_error_maps_share_a_scale_and_show_the_support_points(swept):
    figure = ratbench.plot(swept, "error", problems="plane", algorithms="ssk,paaa")
    plain, barycentric, _ = figure.axes
    assert plain.collections[0].norm is barycentric.collections[0].norm
    support = ratbench.load_model(swept, "plane", "paaa", "1x1").support_points
    np.testing.assert_array_equal(points(barycentric, "o"), support @ [1, 1j])
    assert not plain.lines


def test_a_frequency_response_is_a_bode_plot_of_the_chosen_output(swept):
    figure = ratbench.plot(swept, "fit", problems="system", output=(2, 1))
    magnitude, phase = figure.axes
    omega, level = curve(figure, magnitude, "ssk").get_data()
    response = 3 / (1 - omega**2 + 0.2j * omega)
    assert magnitude.get_xscale() == "log"
    np.testing.assert_allclose(level, 20 * np.log10(abs(response)), atol=1e-6)
    angles = curve(figure, phase, "ssk").get_ydata()
    np.testing.assert_allclose(angles, np.angle(response, deg=True), atol=1e-6)


def test_poles_are_where_the_function_has_them_and_unstable_ones_are_marked(swept):
    runge, growing = ratbench.plot(swept, "poles", problems="runge,growing", algorithms="ssk").axes
    np.testing.assert_allclose(np.sort(points(runge, "x").imag), [-0.2, 0.2])
    np.testing.assert_allclose(points(growing, "D"), [2])


def test_an_algorithm_that_cannot_be_drawn_is_named(swept):
    with pytest.warns(RatbenchWarning, match="leaves out polynomial, for want of a saved model"):
        ratbench.plot(swept, "fit", problems="runge")


def test_a_spurious_pole_is_marked(tmp_path):
    @ratbench.algorithm("doublet")
    def doublet(x, y, degree):
        return ratbench.PoleResidue(np.array([2, 0.5j]), np.array([1, 1e-17]))

    x = np.linspace(-1, 1, 20)
    runs = ratbench.run(
        [ratbench.Problem("f", x, 1 / (x - 2))], [doublet], 2, workers=1, out=tmp_path
    )
    np.testing.assert_allclose(points(ratbench.plot(runs, "poles").axes[0], "s"), [0.5j])


def test_the_denominator_vanishes_on_the_true_line_beyond_the_samples(swept):
    (panel,) = ratbench.plot(swept, "denominator", algorithms="ssk").axes
    vertices = panel.lines[-1].get_xdata()
    np.testing.assert_allclose(np.unique(vertices[~np.isnan(vertices)].round(6)), [1.2])
    assert panel.get_xlim() == (-1.5, 1.5)


def test_names_are_never_read_as_mathematics(hostile_folder, hostile, stored, row):
    figure = ratbench.plot(hostile_folder)
    shown = {text.get_text().replace(r"\$", "$") for text in figure.legends[0].get_texts()}
    assert set(hostile) <= shown
    with warnings.catch_warnings(action="error"):
        figure = ratbench.plot(stored(row(r"_$\frac$", 2, 0.1, problem="中 $^$")))
        FigureCanvasAgg(figure).draw()
    assert r"U+4E2D \$^\$" in [text.get_text() for text in figure.findobj(Text)]


@pytest.mark.parametrize("kind", KINDS)
def test_a_folder_of_failures_gets_a_message(dataset, row, kind):
    with pytest.raises(ValueError, match="nothing to draw"):
        ratbench.plot(dataset(row("a", 2, "failed"), row("a", 2, "failed", start=1)), kind)


def test_the_dataset_file_alone_gives_the_figures_that_need_no_model(swept, tmp_path):
    shutil.copy(swept / "results.nc", tmp_path)
    assert len(ratbench.plot(tmp_path).axes) == 4
    with pytest.raises(ValueError, match="no longer holds"):
        ratbench.plot(tmp_path, "poles")


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"kind": "pole"}, 'did you mean "poles"'),
        ({"out": "figure.jpg"}, "end it in .pdf"),
        ({"kind": "poles", "problems": "plane"}, "in one variable"),
        ({"kind": "starts", "problems": "plane"}, "random starts"),
        ({"kind": "fit", "problems": "system", "output": (3, 1)}, "from 1,1 to 2,2"),
        ({"kind": "profile", "metric": "test_residual"}, "choose another metric"),
        ({"width": 600}, "in inches"),
    ],
)
def test_a_wrong_call_is_refused(swept, choice, message):
    with pytest.raises(ValueError, match=message):
        ratbench.plot(swept, **choice)


@pytest.mark.parametrize("kind", ["residual", "evaluations"])
def test_the_best_result_is_on_the_axis_however_far_ahead(dataset, row, kind):
    errors = {"a": 0.03, "b": 0.02, "c": 0.01, "d": 1e-14}
    runs = dataset(*(row(k, 2, e, max_error=e, evaluations=100.0) for k, e in errors.items()))
    low, high = ratbench.plot(runs, kind, metric="max_error").axes[0].get_ylim()
    assert low < 1e-14 < 0.03 < high
