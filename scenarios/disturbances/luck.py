"""Shares between 0 and 1 that depend only on their keys, and the luck that a day or a train has in common."""

import hashlib
import math
from statistics import NormalDist

from ..schema.disturbances import Correlation

_NORMAL = NormalDist()
_HIGHEST = 1 - 1e-12


class Luck:
    def __init__(self, key: str) -> None:
        self._key = key
        self._common: dict[str, float] = {}

    def share(self, key: str) -> float:
        digest = hashlib.blake2b(f"{self._key}/{key}".encode(), digest_size=6).digest()
        return (int.from_bytes(digest) + 0.5) / (1 << 48)

    def tied(self, key: str, correlation: Correlation, day: int, train: str) -> float:
        """A share that is as even as any other, but high on a bad day and for a slow train."""
        score = math.sqrt(max(0, 1 - correlation.day - correlation.train)) * _NORMAL.inv_cdf(self.share(key))
        for weight, whose in ((correlation.day, f"/day {day}"), (correlation.train, f"/train {train}")):
            if whose not in self._common:
                self._common[whose] = _NORMAL.inv_cdf(self.share(whose))
            score += math.sqrt(weight) * self._common[whose]
        return min(_NORMAL.cdf(score), _HIGHEST)
