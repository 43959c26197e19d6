"""Problems from short texts."""

import tomllib

import pytest

from thermanalog.thermal import problem_from_document


@pytest.fixture(scope="session")
def problem():
    """Read a problem from the text of a file."""
    return lambda text: problem_from_document(tomllib.loads(text), "test.toml")
