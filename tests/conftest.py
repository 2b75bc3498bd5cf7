"""Fixtures that the whole suite shares."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

_PUBLIC = Path(os.environ.get("SRFLP_DATA") or Path(__file__).parents[2] / "shared" / "benchmarks")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public benchmark files, which the repository does not hold."""
    if not _PUBLIC.is_dir():
        pytest.skip("the public benchmark files are not here; set SRFLP_DATA to their folder")
    return _PUBLIC
