"""Samples and systems in .npz and .mat files."""

import subprocess

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse

from ratbench.core.errors import InputError, RatbenchWarning

X = np.array([0.5, 1, 2, 4, 8])
H = 1 / (1 + 1j * X)
CUBE = np.arange(30.0).reshape(5, 2, 3)
GRID = np.meshgrid(X, [1.0, 3, 4], indexing="ij")
POINTS = np.column_stack([each.ravel() for each in GRID])
OSCILLATOR = {"A": [[0, 1], [-4, -0.5]], "B": [[0], [1]], "C": np.array([[1, 0]], dtype=np.uint8)}


@pytest.fixture(params=["npz", "mat"])
def archive(request, tmp_path, load):
    def save_and_load(arrays, options=""):
        path = tmp_path / f"data.{request.param}"
        np.savez(path, **arrays) if request.param == "npz" else scipy.io.savemat(path, arrays)
        return load(path, options).problem

    return save_and_load


@pytest.fixture
def mat(tmp_path, load):
    def save_and_load(arrays, options=""):
        scipy.io.savemat(tmp_path / "data.mat", arrays)
        return load(tmp_path / "data.mat", options).problem

    return save_and_load


@pytest.mark.parametrize(
    ("arrays", "options", "x", "y"),
    [
        ({"y": H, "x": X}, "", X, H),
        ({"X": X[:, None], "Y": H[None], "gain": 3, "title": "words"}, "", X, H),
        ({"x": X, "y": H, "spare": X**2, "other": np.ones(3)}, "", X, H),
        ({"x": X, "values": X**2}, "", X, X**2),
        ({"x": X, "y": CUBE}, "", X, CUBE),
        ({"x": X, "y": np.moveaxis(CUBE, 0, -1)}, "", X, CUBE),
        ({"x": POINTS, "y": POINTS.sum(1)}, "", POINTS, POINTS.sum(1)),
        ({"x": GRID[0], "y": GRID[1], "z": sum(GRID)}, "", POINTS, POINTS.sum(1)),
        ({"x1": GRID[0], "x2": GRID[1], "y": sum(GRID)}, "", POINTS, POINTS.sum(1)),
        ({"u": X**2, "t": X}, "x=t,y=u", X, X**2),
        ({"arr_0": X, "arr_1": X**2}, "", X, X**2),
        ({"data": np.column_stack([X, H])}, "", X, H),
        ({"data": np.array([X, X**2])}, "", X, X**2),
        ({"x": np.arange(5, dtype=np.uint8), "y": X.astype(np.float32)}, "", np.arange(5), X),
        ({"H": H, "w": X}, "", 1j * np.r_[X, -X], np.r_[H, H.conj()]),
        ({"H": H, "s": 1j * X}, "mirror=false", 1j * X, H),
        ({"im": H.imag, "re": H.real, "f": X}, "axis=hz,mirror=false", 2j * np.pi * X, H),
    ],
)
def test_samples_are_found_by_name_and_shape(archive, arrays, options, x, y):
    problem = archive(arrays, options)
    assert np.array_equal(problem.x, x)
    assert np.array_equal(problem.y, y)


def test_weights_and_test_points_are_read(archive):
    problem = archive({"x": X, "y": H, "weights": X, "test_x": X[:2] + 1, "test_y": H[:2]})
    assert np.array_equal(problem.weights, X)
    assert np.array_equal([problem.test_x, problem.test_y], [X[:2] + 1, H[:2]])


def test_nan_is_dropped_with_a_warning(archive):
    with pytest.warns(RatbenchWarning, match="sample 3: dropped 1"):
        assert len(archive({"x": X, "y": np.where(X == 2, np.nan, X)}).x) == 4


def test_fields_of_a_structure_are_arrays(mat):
    assert np.array_equal(mat({"run": {"x": X, "y": H}}).y, H)


@pytest.mark.parametrize(
    ("arrays", "options", "message"),
    [
        ({"t": X, "u": X**2}, "", r"\[x=t,y=u\]"),
        ({"x": X, "p": X**2, "q": X**3}, "", "which array is y"),
        ({"x": X, "y": X[:4]}, "", r'"y" has the shape .* 5 points'),
        ({"x": X, "y": [1.0, 3, 4], "z": sum(GRID)}, "", "meshgrid"),
        ({"x": X}, "", "save both x and y"),
        ({"f": X, "H": H}, "", "axis=hz"),
        ({"time": X, "y": H}, "x=tiem", 'did you mean "time"'),
        ({"title": "words"}, "", "no array of numbers"),
        ({"x": X, "y": H}, "samples=10", "holds no system"),
        (OSCILLATOR | {"B": np.ones((3, 1))}, "", "B is 3×1"),
        (OSCILLATOR | {"A": [[0, 1j], [1, 0]]}, "", "A must be real"),
        (OSCILLATOR | {"Ts": 0.1}, "", "discrete time"),
        (OSCILLATOR | {"A": [[0, 1], [-4, 0]], "w": [1, 2]}, "", "singular at 2 rad/s"),
        (OSCILLATOR, "band=[10,1]", "0 < LOW < HIGH"),
        (OSCILLATOR, "axis=hz", 'takes no option "axis"'),
    ],
)
def test_unclear_archives_are_refused(archive, arrays, options, message):
    with pytest.raises(InputError, match=message):
        archive(arrays, options)


def test_objects_are_never_unpickled(tmp_path, load):
    class MakesAFile:
        def __reduce__(self):
            return open, (str(tmp_path / "unpickled"), "w")

    np.savez(tmp_path / "a.npz", x=X, y=np.array([MakesAFile()] * 5))
    with pytest.raises(InputError, match='"y" holds Python objects'):
        load(tmp_path / "a.npz")
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.npz", b"x,y\n1,2\n", "as a NumPy archive"),
        ("a.mat", b"", "as a MATLAB file"),
        ("a.mat", b"MATLAB 7.3".ljust(124) + b"\x00\x02IM", "'-v7'"),
    ],
)
def test_files_of_another_kind_are_refused(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name=name)


def test_a_system_is_sampled_a_decade_beyond_its_poles(archive):
    problem = archive(OSCILLATOR | {"D": 2})
    s = problem.x
    np.testing.assert_allclose(problem.y, 1 / (s**2 + 0.5 * s + 4) + 2, rtol=1e-13)
    np.testing.assert_allclose([abs(s).min(), abs(s).max()], [0.2, 20])
    assert problem.frequency_response


def test_the_band_and_the_count_can_be_chosen(archive):
    problem = archive(OSCILLATOR | {"w": X}, "band=[1,100],samples=6")
    np.testing.assert_allclose(problem.x, [1j, 10j, 100j, -1j, -10j, -100j])


@pytest.mark.parametrize("states", [8, 120])
@pytest.mark.parametrize("descriptor", [False, True])
@pytest.mark.parametrize("sparse", [False, True])
def test_every_solver_agrees_with_the_definition(mat, states, descriptor, sparse):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((states, states)) - states**0.5 * np.eye(states)
    A = np.triu(np.tril(A, 1), -1) if sparse else A
    E = np.diag(np.r_[0, rng.uniform(1, 2, states - 1)]) if descriptor else np.eye(states)
    B = rng.standard_normal((states, 2))
    store = scipy.sparse.csc_array if sparse else np.asarray
    problem = mat({"sys": {"A": store(A), "E": store(E), "B": store(B)}, "w": X})
    expected = [B.T @ np.linalg.solve(s * E - A, B) for s in problem.x]
    np.testing.assert_allclose(problem.y, expected, rtol=1e-10)


def test_the_band_ignores_zero_and_infinite_poles(mat):
    system = {"A": np.diag([0.0, -5, 1]), "E": np.diag([1.0, 1, 0]), "B": np.ones((3, 1))}
    sizes = abs(mat(system, "samples=4").x)
    np.testing.assert_allclose(sizes[:2], [0.5, 50])


def test_the_band_of_a_large_sparse_system_covers_its_poles(mat):
    poles = np.geomspace(2, 3000, 5000)
    problem = mat({"A": scipy.sparse.diags_array(-poles), "B": np.ones((5000, 1))}, "samples=6")
    np.testing.assert_allclose(abs(problem.x[[0, 2]]), [0.2, 30000], rtol=0.1)
    np.testing.assert_allclose(problem.y, (1 / (problem.x[:, None] + poles)).sum(1))


def test_a_system_past_the_limit_is_refused(mat):
    with pytest.raises(InputError, match="limit of 200,000"):
        mat({"A": scipy.sparse.eye_array(200_001), "B": np.ones((200_001, 1))})


@pytest.mark.parametrize("name", ["beam.mat", "build.mat", "CDplayer.mat"])
def test_public_systems_give_their_published_magnitudes(public_data, load, name):
    stored = scipy.io.loadmat(public_data(name), variable_names=["w", "mag"])
    problem = load(public_data(name), "mirror=false").problem
    assert np.array_equal(problem.x, 1j * stored["w"].ravel())
    column_major = abs(problem.y).reshape(len(problem.y), -1, order="F")
    np.testing.assert_allclose(column_major, stored["mag"], rtol=1e-6)


def chain(masses):
    """Return A and B of free masses between springs, which have a double pole at 0."""
    difference = scipy.sparse.diags_array(
        [1.0, -1], offsets=[0, 1], shape=(len(masses) - 1, len(masses))
    )
    K = scipy.sparse.diags_array(1 / masses) @ (3.7 * difference.T @ difference)
    A = scipy.sparse.block_array([[None, scipy.sparse.eye_array(len(masses))], [-K, -0.01 * K]])
    return {"A": A.tocsc(), "B": np.eye(2 * len(masses))[:, [len(masses)]]}, K.toarray()


@pytest.mark.parametrize(
    "masses", [np.array([1, 1.3, 1.6]), np.linspace(1, 1.6, 320), np.ones(320)]
)
def test_the_band_of_free_masses_covers_their_modes(mat, masses):
    system, K = chain(masses)
    modes = np.sort(np.sqrt(abs(np.linalg.eigvals(K))))[1:]
    low, high = abs(mat(system, "samples=4").x[:2])
    assert low == pytest.approx(modes[0] / 10, rel=1e-3)
    assert 9.99 * modes[-1] <= high < 50 * modes[-1]


@pytest.mark.parametrize("seed", range(5))
def test_the_band_ignores_multiple_poles_at_zero_and_infinity_in_any_basis(mat, seed):
    nilpotent, one = np.eye(3, k=1), np.eye(3)
    A = scipy.linalg.block_diag(nilpotent, np.diag([-2.0, -30]), one)
    E = scipy.linalg.block_diag(one, np.eye(2), nilpotent)
    P, Q = np.random.default_rng(seed).standard_normal((2, 8, 8))
    problem = mat({"A": P @ A @ Q, "E": P @ E @ Q, "B": np.ones((8, 1))}, "samples=4")
    np.testing.assert_allclose(abs(problem.x[:2]), [0.2, 300], rtol=1e-6)


def test_the_band_keeps_a_true_pole_that_is_very_slow(mat):
    problem = mat({"A": [[-1e-9, 1], [0, -10]], "B": np.ones((2, 1))}, "samples=4")
    np.testing.assert_allclose(abs(problem.x[:2]), [1e-10, 100])


@pytest.mark.slow
def test_the_band_of_a_public_circuit_starts_below_its_smallest_pole(public_data, load):
    low, high = abs(load(public_data("MNA_1.mat"), "samples=4").problem.x[:2])
    assert low == pytest.approx(5.75e3, rel=1e-3)
    assert 1e13 < high < 1e18


def test_arrays_beside_matlab_strings_are_read(public_data, load):
    problem = load(public_data("workspace_with_strings.mat")).problem
    np.testing.assert_allclose(problem.y, np.exp(problem.x))


@pytest.mark.parametrize("dtype", [">f8", ">i2", "<f2", ">f2", ">c16"])
def test_any_byte_order_and_precision_is_read(tmp_path, load, dtype):
    np.savez(tmp_path / "a.npz", x=(2 * X).astype(dtype), y=(4 * X).astype(dtype))
    assert np.array_equal(load(tmp_path / "a.npz").problem.y, 4 * X)
    np.savez(tmp_path / "b.npz", A=np.array([[-2]], dtype), B=np.array([[1]], dtype))
    problem = load(tmp_path / "b.npz", "samples=4").problem
    np.testing.assert_allclose(problem.y, 1 / (problem.x + 2))


def test_one_numpy_array_is_a_table(tmp_path, load):
    np.save(tmp_path / "a.npy", np.column_stack([X, H]))
    np.save(tmp_path / "b.npy", np.rec.fromarrays([H, X], names="y,x"))
    np.save(tmp_path / "c.npy", np.array([{}, {}]))
    for name in ("a.npy", "b.npy"):
        assert np.array_equal(load(tmp_path / name).problem.y, H)
    with pytest.raises(InputError, match="Python objects"):
        load(tmp_path / "c.npy")


def test_what_octave_saves_is_read_or_refused_with_the_way_to_save_it(tmp_path, load, program):
    forms = ["-text", "-binary", "-ascii", "-z", "-v7", "-v6", "-v4"]
    script = "x = 1:3; y = x.^2;" + "".join(f"save {form} a{form}.mat x y;" for form in forms)
    subprocess.run([program("octave"), "-qf", "--eval", script], cwd=tmp_path, check=True)
    for form in forms[:4]:
        with pytest.raises(InputError, match="save -v7"):
            load(tmp_path / f"a{form}.mat")
    for form in forms[4:]:
        assert load(tmp_path / f"a{form}.mat").problem.y.tolist() == [1, 4, 9]
