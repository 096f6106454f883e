import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ratbench.readers.formats.text.numerals import Notation, detect_notation


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        (" +1.5 ", 1.5),
        ("1.0D+03", 1000),
        ("1.0d-1", 0.1),
        ("−2.5", -2.5),
        ("1\u00a0234.5", 1234.5),
        ("1'234.5", 1234.5),
        ("1+2j", 1 + 2j),
        ("1-2i", 1 - 2j),
        ("1E2+2E-1I", 100 + 0.2j),
        ("1.5 - 2i", 1.5 - 2j),
        ("1+-2i", 1 - 2j),
        (" (1+2j)", 1 + 2j),
        ("-3i", -3j),
    ],
)
def test_spellings_of_a_number(cell, value):
    assert Notation().parse(cell) == value
    plain = Notation().parse_plain([cell, "7"])
    assert plain is None or plain.tolist() == [value, 7]


@pytest.mark.parametrize(
    "cell", ["i", "1+j", "(3)", "1_000", "1,5", "1 2", "5%", "0x10", "1e", "-"]
)
def test_near_numbers_are_faults(cell):
    assert Notation().parse(cell) is None
    assert Notation().parse_plain(["2i", cell]) is None
    assert Notation().parse_plain(["2", cell]) is None


@settings(max_examples=400)
@given(
    st.lists(st.text("0123456789.,+-eDij() ", max_size=6), min_size=1, max_size=3),
    st.sampled_from(".,"),
)
def test_the_fast_path_agrees_with_the_grammar(cells, mark):
    notation = Notation(mark)
    expected = [notation.parse(cell) for cell in cells]
    if (values := notation.parse_plain(cells)) is not None:
        assert None not in expected
        np.testing.assert_array_equal(values, expected)


@pytest.mark.parametrize(
    ("cells", "semicolons", "value"),
    [
        (["1,234", "0,5"], False, 1.234),
        (["1,234", "2,500"], True, 1.234),
        (["1,234", "1,234.5"], False, 1234),
        (["1.234", "1.234,5"], True, 1234),
        (["1.234", "2.500"], True, 1.234),
        (["1,234", "2,500"], False, None),
        (["1,234", "0.5"], True, None),
        (["1.234", "0,5"], True, None),
    ],
)
def test_thousands_are_read_only_where_another_cell_proves_them(cells, semicolons, value):
    assert detect_notation(cells, semicolons=semicolons).parse(cells[0]) == value
