"""Times in the spellings that exports have."""

import re
from datetime import datetime, timedelta

import numpy as np
import pytest

from srflp.readers.sources.times import seconds

EPOCH = datetime(1970, 1, 1)
DAY_FIRST, MONTH_FIRST = 0, 1


def spelled(moment, spelling):
    """On Windows, strftime takes only the characters of the locale."""
    return re.sub("%.", lambda field: moment.strftime(field[0]), spelling)


@pytest.mark.parametrize(
    ("spelling", "reading"),
    [
        ("%Y-%m-%d %H:%M:%S", MONTH_FIRST),
        ("%Y-%m-%dT%H:%M:%S.%fZ", DAY_FIRST),
        ("%Y/%m/%d %H:%M:%S.000", DAY_FIRST),
        ("%d.%m.%Y %H:%M:%S", MONTH_FIRST),
        ("%d-%m-%Y:%H.%M.%S", DAY_FIRST),
        ("%m/%d/%y %I:%M:%S %p", MONTH_FIRST),
        ("%d-%b-%Y %H:%M:%S", MONTH_FIRST),
        ("%a %b %d %H:%M:%S UTC %Y", DAY_FIRST),
        ("%Y年%m月%d日 %H:%M:%S", DAY_FIRST),
        ("%A, %B %d, %Y %H:%M:%S", DAY_FIRST),
    ],
)
def test_spelling(spelling, reading):
    expected = np.random.default_rng(0).integers(10**9, 2 * 10**9, 200)
    texts = [spelled(EPOCH + timedelta(seconds=int(time)), spelling) for time in expected]
    assert seconds(texts)[reading].tolist() == expected.tolist()


def test_zones_and_faults():
    texts = ["1970-01-01 02:00+01:30", "1970-01-01T00:00-0100", "1970-13-01", "soon\nor late"]
    assert np.array_equal(seconds(texts)[0], [1800, 3600, np.nan, np.nan], equal_nan=True)


def test_the_hour_that_comes_twice():
    summer, winter = seconds(["2024-10-27 02:40 CEST", "2024-10-27 02:10 CET"])[0]
    assert winter - summer == 1800
