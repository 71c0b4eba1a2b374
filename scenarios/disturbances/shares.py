"""Shares between 0 and 1 that depend only on their keys, and those that a day or a train has in common."""

import math
from hashlib import blake2b
from statistics import NormalDist

from ..schema.disturbances import Correlation

_NORMAL = NormalDist()
HIGHEST_SHARE = 1 - 1e-12


class Shares:
    def __init__(self, key: str) -> None:
        self._key = key
        self._common: dict[str, float] = {}

    def share(self, key: str) -> float:
        return (int.from_bytes(blake2b(f"{self._key}/{key}".encode(), digest_size=6).digest()) + 0.5) / (1 << 48)

    def of_day(self, day: int) -> "Shares":
        """Where to draw what holds for a whole day."""
        return self

    def of_train(self, train: str) -> "Shares":
        """Where to draw what holds for a whole journey."""
        return self

    def tied(self, key: str, correlation: Correlation, day: int, train: str) -> float:
        """A share that is as even as any other, but high on a bad day and for a slow train."""
        score = math.sqrt(max(0, 1 - correlation.day - correlation.train)) * _NORMAL.inv_cdf(self.share(key))
        score += math.sqrt(correlation.day) * self.of_day(day).score(f"/day {day}")
        score += math.sqrt(correlation.train) * self.of_train(train).score(f"/train {train}")
        return min(_NORMAL.cdf(score), HIGHEST_SHARE)

    def score(self, key: str) -> float:
        if key not in self._common:
            self._common[key] = _NORMAL.inv_cdf(self.share(key))
        return self._common[key]
