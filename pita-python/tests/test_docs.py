import doctest
import re
from pathlib import Path

import pytest

import pita

ROOT = Path(__file__).parents[2]
PAGES = ["docs/python.md", "docs/migrating.md", "pita-python/README.md"]


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_of_a_page_hold(page):
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    assert blocks
    exec(compile("\n".join(blocks), page, "exec"), {})


def test_the_packages_own_example_holds():
    failed, tried = doctest.testmod(pita)
    assert (failed, tried) == (0, 4)


def test_all_that_is_public_has_a_docstring():
    classes = [getattr(pita, name) for name in pita.__all__]
    classes = [own for own in classes if isinstance(own, type)]
    members = [
        getattr(own, name)
        for own in (pita.Model, pita.Circuit, pita.Term, pita.Param, pita.Shard)
        for name in vars(own)
        if name[0] != "_"
    ]
    assert [own for own in classes + members if not own.__doc__] == []
