"""Seeds of which the default suite tries the first few, and the checks of a release the rest."""

import pytest


def quick_and_release(first, first_later, end):
    return [range(first, first_later), pytest.param(range(first_later, end), marks=pytest.mark.release)]
