import sys

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
# Hypothesis also draws constants from whichever of our modules are loaded, so its examples would
# change with the order of the tests. It has no setting for that.
assert callable(providers._get_local_constants)
providers._get_local_constants = lambda: providers._local_constants

# The workers are handed whole files, in this order and then the rest. A long file must not start
# last, and the second worker should have other work while the first builds the site.
LONGEST_FIRST = [
    "tests/publishing/test_book.py",
    "tests/publishing/test_browser.py",
    "tests/evidence/test_checking.py",
    "tests/compat/test_notebooks.py",
    "tests/fitting/traces/test_fit_traces.py",
    "tests/publishing/test_build.py",
]


@pytest.hookimpl(tryfirst=True)  # before -m selects by the marks
def pytest_collection_modifyitems(items):
    for item in items:
        if "apart" in item.fixturenames:  # which runs Sphinx
            item.add_marker("book")
    places = {file: place for place, file in enumerate(LONGEST_FIRST)}
    items.sort(key=lambda item: places.get(item.nodeid.partition("::")[0], len(places)))


@pytest.fixture(scope="session", autouse=True)
def sphinx_stays_out():
    yield
    assert "jupyter_book.sphinx" not in sys.modules, "see tests/publishing/apart.py"
