import shlex
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ratbench
from ratbench.core.grids import count_combinations
from ratbench.core.labels import expand_label, format_label, parse_label, split_list


@pytest.mark.parametrize(
    "text",
    [
        "log[noise={1e-2,1e-4},seed={0..3}]",
        "f[a={5..1},b={0..10..5}]",
        "f[a={-2..2..2},b=1e-{2..4}]",
        "f[a={1,{5..7},9},b=x]",
        "f[y=s{1,2}{1,2}]",
        "f[sheet=run{08..11},y={a..c}]",
        "f[y=S_{11},z={true,false}]",
    ],
)
def test_a_grid_stands_for_what_bash_makes_of_it(program, text):
    command = [program("bash"), "-fc", f"printf '%s\\n' {text}"]
    words = shlex.split(subprocess.run(command, capture_output=True, text=True).stdout)
    assert expand_label(text) == [format_label(*parse_label(word)) for word in words]
    assert count_combinations(parse_label(text)[1]) == len(words) > 1


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("f[a = { 1, 2 } , b=3]", ["f[a=1,b=3]", "f[a=2,b=3]"]),
        ("f[a={3}]", ["f[a=3]"]),
        ("f[band={[1,2],[3,4]}]", ["f[band=[1,2]]", "f[band=[3,4]]"]),
        ("""f[y={"a,b}", 'c]=d'}]""", ['f[y="a,b}"]', 'f[y="c]=d"]']),
        ('f[y="{1,2}"]', ['f[y="{1,2}"]']),
        ('f[y="{1..2}"]', ['f[y="{1..2}"]']),
        ("f[x=a{,y=b}]", ["f[x=a{,y=b}]"]),
    ],
)
def test_sets_hold_any_value_and_quotes_keep_braces_as_text(text, labels):
    assert split_list(f"a,{text},b") == ["a", text, "b"]
    assert expand_label(text) == labels


@given(st.text(alphabet="{}.,01a-[]\"'= ", max_size=10), st.text(alphabet="{},a", max_size=4))
def test_a_text_with_braces_comes_back_from_its_label(one, other):
    options = {"a": one, "b": other}
    assert parse_label(format_label("f", options)) == ("f", options)


def test_a_grid_is_counted_without_being_listed():
    assert count_combinations(parse_label(f"f[a={{1..{10**25}}},b={{1,2}}]")[1]) == 2 * 10**25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f[a={0.1..0.5}]", "a range takes whole numbers"),
        ("f[a={1,}]", "empty value"),
        ("f[a={0..999999999}]", "above the limit"),
        ("f[a=" + "[" * 500 + "]" * 500 + "]", "limit of 20"),
        ("f[a=" + "{1," * 500 + "}" * 500 + "]", "limit of 20"),
        ("f[a=" + "{b=" * 500 + "1" + "}" * 500 + "]", "limit of 20"),
        ("f[a=" + "{1,2}" * 5000 + "]", "above the limit"),
    ],
    ids=lambda text: text[:16],
)
def test_a_wrong_grid_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        expand_label(text)


def test_one_fit_takes_no_grid():
    with pytest.raises(ValueError, match="only a sweep takes"):
        ratbench.fit("ssk[iterations={5,10}]", [1, 2, 3], [1, 4, 9], 1)
