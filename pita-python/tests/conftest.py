import pytest

import pita

LAWN = """
    param(cloudy, 0.25)::rain.
    param(timer, 0.5)::sprinkler.
    0.5::sky(grey); 0.5::sky(blue).
    wet :- rain ; sprinkler.
    query(wet).
"""


@pytest.fixture
def lawn():
    return pita.Model(LAWN)


@pytest.fixture
def circuit(lawn):
    """Rain, which is cloudy / (cloudy + timer - cloudy * timer) on a wet lawn."""
    return lawn.prepare(["rain"], observe=["wet", "sky(_)"])
