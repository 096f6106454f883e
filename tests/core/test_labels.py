from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratbench.core.labels import format_label, parse_label, split_list
from ratbench.core.options import Bounds, Options


def example(
    *,
    count: Annotated[int, Bounds(1)] = 20,
    damping: float = 0.5,
    flag: bool = False,
    side: Literal["left", "right"] = "left",
    limit: int | None = None,
    bare=0,
):
    pass


def normal(label):
    name, options = parse_label(label)
    return format_label(name, Options.of(example).bind(name, options))


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("f[count=20]", "f"),
        ("f[]", "f"),
        ("f[ flag = True , count=2e3 ]", "f[count=2000,flag=true]"),
        ("f[damping=1]", "f[damping=1.0]"),
        ("f[damping=5e-1,count=1_000]", "f[count=1000]"),
        ("f[damping=.25]", "f[damping=0.25]"),
        ("f[side='RIGHT',limit=3]", "f[limit=3,side=right]"),
        ("f[bare=0.5]", "f[bare=0.5]"),
    ],
)
def test_a_label_has_one_normal_form(label, expected):
    assert normal(label) == expected


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("f[cout=3]", 'did you mean "count"'),
        ("f[count=0]", "a whole number from 1 up, not 0"),
        ("f[count=2.5]", "a whole number"),
        ("f[count=true]", "a whole number"),
        ("f[damping=nan]", "a number"),
        ("f[flag=maybe]", "true or false"),
        ("f[side=up]", "one of left, right"),
        ("f[count]", "not an option"),
        ("f[count=1", 'must end with "]"'),
        ("f[count=1,count=2]", "twice"),
    ],
)
def test_a_wrong_option_is_named(label, message):
    with pytest.raises(ValueError, match=message):
        normal(label)


def test_commas_split_only_outside_brackets_and_quotes():
    text = 'a[x=[1,2],y="p],q"],b, o\'neil.csv,c'
    assert split_list(text) == ['a[x=[1,2],y="p],q"]', "b", "o'neil.csv", "c"]


scalars = st.booleans() | st.integers(-(2**62), 2**62) | st.floats(allow_nan=False) | st.text()


@given(st.dictionaries(st.sampled_from("abc"), scalars | st.lists(scalars, max_size=3)))
def test_options_read_back_as_written(options):
    assert parse_label(format_label("f", options)) == ("f", options)


def test_a_value_that_is_not_utf8_is_escaped_in_its_label():
    assert format_label("f", {"table": "d\udce9.txt"}) == r"f[table=d\udce9.txt]"
