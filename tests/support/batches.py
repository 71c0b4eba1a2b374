"""Seeds of which the default suite tries the first few, and the checks of a release the rest."""

import pytest


def quick_and_slow(first, first_slow, end):
    return [range(first, first_slow), pytest.param(range(first_slow, end), marks=pytest.mark.release)]
