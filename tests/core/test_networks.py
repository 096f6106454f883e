"""The kind of network parameter and the reference impedances reach problems and algorithms."""

from dataclasses import replace

import numpy as np
import pytest

import ratbench
from ratbench import Problem

S = 1j * np.arange(1, 9)
Y = np.ones((8, 2, 2)) / (S + 2)[:, None, None]


def test_reference_is_impedances_if_numbers_and_a_citation_if_text():
    network = replace(Problem("n", S, Y, parameter="s", reference=75, citation="A 2001"), name="m")
    assert (network.parameter, network.citation, network.frequency_response) == (
        "S",
        "A 2001",
        True,
    )
    assert network.reference.tolist() == network.impedances.tolist() == [75, 75]
    cited = Problem("c", S, Y, reference="B 2002")
    assert (cited.reference, cited.citation, cited.impedances) == ("B 2002", "B 2002", None)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"parameter": "T"}, "one of S, Y"),
        ({"reference": [50, 50, 50]}, "3 entries for 2 ports"),
        ({"reference": -1}, "positive"),
    ],
)
def test_a_wrong_description_is_refused(given, cause):
    with pytest.raises(ValueError, match=cause):
        Problem("n", S, Y, **given)


def test_an_algorithm_gets_both_and_an_older_option_of_that_name_stays_an_option():
    seen = []

    def newer(x, y, degree, *, parameter=None, reference=None):
        seen.append((parameter, reference.tolist()))
        return abs

    def older(x, y, degree, *, parameter=0.5):
        seen.append(parameter)
        return abs

    ratbench.fit(newer, S, Y, 1, parameter="Z", reference=[50, 75])
    ratbench.fit(older, S, Y, 1, parameter=2.0)
    assert seen == [("Z", [50, 75]), 2.0]
