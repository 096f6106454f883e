from hypothesis import given
from hypothesis import strategies as st

from ratbench.core.plugins import module_of
from ratbench.core.registry import load_registry
from ratbench.publish.charts.style import looks

SHIPPED = sorted(
    name
    for name, algorithm in load_registry().algorithms.items()
    if module_of(algorithm).startswith("ratbench_algorithms")
)


def test_the_shipped_algorithms_differ_without_colour():
    found = looks(SHIPPED, SHIPPED).values()
    assert len({(look.marker, look.filled) for look in found}) == len(SHIPPED)


@given(st.lists(st.sampled_from([*SHIPPED, "ssk[iterations=5]", "mine"]), max_size=8, unique=True))
def test_any_eight_curves_differ_in_colour_and_keep_their_markers(shown):
    found = looks(shown, shown)
    assert len({look.colour for look in found.values()}) == len(shown)
    assert all(found[name].marker == looks([name], [name])[name].marker for name in shown)


def test_a_users_algorithm_shares_no_colour_or_marker_with_a_shipped_one():
    own = [f"mine[k={k}]" for k in range(120)]
    found = looks([*SHIPPED, *own], [*SHIPPED, *own])
    assert len({found[name] for name in own}) == len(own)
    for feature in ("colour", "marker"):
        shipped = {getattr(found[name], feature) for name in SHIPPED}
        assert shipped.isdisjoint(getattr(found[name], feature) for name in own)


def test_a_variant_has_its_algorithms_marker_and_other_dashes():
    plain, variant = looks(["aaa", "aaa[real=true]"], []).values()
    assert (plain.marker, plain.dashes != variant.dashes) == (variant.marker, True)
