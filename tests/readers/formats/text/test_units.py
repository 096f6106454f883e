"""Prefixes and units in cells."""

import pytest

from ratbench.core.errors import RatbenchWarning


def column(cells):
    return "a;b\n" + "".join(f"{cell};{k}\n" for k, cell in enumerate(cells.split("|")))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("4.7u|2.2µ|1.1k|3p|1G", [4.7e-6, 2.2e-6, 1100, 3e-12, 1e9]),
        ("4k7|1M5|2n2", [4700, 1.5e6, 2.2e-9]),
        ("1,5k|2,25k", [1500, 2250]),
        ("1m|1M|1", [1e-3, 1e6, 1]),
        ("1M|1MEG|1K", [1e-3, 1e6, 1e3]),
        ("1|10k|100k|1m|10m", [1, 1e4, 1e5, 1e6, 1e7]),
        ("10M|100M|1|1K", [0.01, 0.1, 1, 1e3]),
        ("1 mHz|1 MHz|1 khz", [1e-3, 1e6, 1e3]),
        ("5 mm|2 m|3 km", [5e-3, 2, 3e3]),
        ("5 nF|2 F|3 pF", [5e-9, 2, 3e-12]),
        ("1 kΩ|2 MOhm|3 ohms", [1e3, 2e6, 3]),
        ("1 Pa|2 kPa", [1, 2e3]),
        ("-3 dB|6dB", [-3, 6]),
    ],
)
def test_cells_are_scaled_to_the_unit_without_a_prefix(read, cells, values):
    assert read(column(cells)).x.tolist() == values


def test_one_letter_in_every_cell_is_a_unit_with_a_warning(read):
    with pytest.warns(RatbenchWarning, match="taken as a unit"):
        assert read(column("300 K|310 K")).x.tolist() == [300, 310]


def test_the_unit_in_the_cells_is_not_applied_twice(read):
    problem = read("w (kHz),re,im\n1 rad/s,1,2\n2 rad/s,3,4\n", "mirror=false")
    assert problem.x.tolist() == [1j, 2j]


def test_labels_that_look_like_units_stay_words(read):
    assert read("x,state,y\n1,PA,5\n2,MA,6\n3,GA,7\n").x.tolist() == [1, 2, 3]
