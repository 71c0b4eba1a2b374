"""The few numbers that describe one kind of primary delay, and the disturbances that they stand for."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, owens_t

from .places import DEPARTURE, RUNNING, Place
from .routes import TrainPaths

SHORTEST_INCIDENT = 10
_MOST_SIZES = 20
_NEGLIGIBLE = 0.01
_DOUBTED_PAIRS, _MOST_SHARED = 4, 0.6


class Entry(NamedTuple):
    """A disturbance as it is written, and the places that it stands for."""

    spec: dict[str, Any]
    places: list[int]


@dataclass
class Delays:
    """One kind of primary delay. Means are for one leg, over all the legs of a day."""

    kind: str
    shares: dict[int, float]
    """Each place's everyday delay as a multiple of the mean."""
    legs: int
    long: float
    """A delay of more minutes than this is an incident."""
    sizes: list[float]
    mostly_free: bool
    """Whether most legs show all their delay, so that the others can be left unread."""
    mean: float = 0
    variance: float = 0
    incidents: float = 0
    day: float = 0
    train: float = 0
    incident_correlation: tuple[float, float] = (0, 0)

    @property
    def names(self) -> tuple[str, str]:
        """How the names of its everyday disturbances begin, and the name of its incidents."""
        word = self.kind.removeprefix("late_").removesuffix("_time")
        return word, f"long {word}"

    def entries(self, routes: TrainPaths, places: list[Place]) -> list[Entry]:
        alike: dict[str, Entry] = {}
        for at, share in self.shares.items():
            if self.mean * share >= _NEGLIGIBLE:
                place = places[at]
                amount = _amount(self.mean * share / (len(place.struck) or 1), self.variance / self.mean)
                spec = _trains(routes, [place]) | amount | _tied(self.day, self.train)
                alike.setdefault(repr(spec), Entry(spec, []))[1].append(at)
        found = [
            Entry({"kind": self.kind, "name": f"{self.names[0]} {number}"} | _sections(places, members) | spec, members)
            for number, (spec, members) in enumerate(alike.values(), start=1)
        ]
        if self.incidents > 0 and self.sizes:
            every = list(self.shares)
            draws = sum(len(places[at].legs) * (len(places[at].struck) or 1) for at in every)
            spec = {"kind": self.kind, "name": self.names[1]} | _sections(places, every)
            spec |= _trains(routes, [places[at] for at in every])
            spec |= {"probability": _rounded(min(1, self.incidents * self.legs / draws)), "delay": self.sizes}
            found.append(Entry(spec | _tied(*self.incident_correlation), []))
        return found


def outline(kind: str, places: list[Place], lost: pd.DataFrame) -> Delays:
    """Where delay of this kind falls, and how long its incidents are. How much there is of each is still to fit."""
    of_kind = {at: place for at, place in enumerate(places) if place.kind == kind}
    free = lost[lost["free"]] if lost["free"].any() else lost
    long = max(SHORTEST_INCIDENT, round(3 * free["lost"].quantile(0.9))) if len(free) else SHORTEST_INCIDENT
    sizes = np.sort(lost.loc[lost["lost"] > long, "lost"].to_numpy())
    groups = np.array_split(sizes, min(len(sizes), _MOST_SIZES)) if len(sizes) else []
    extent = pd.Series({at: place.planned if kind == RUNNING else 1.0 for at, place in of_kind.items()})
    means = _pooled(free[free["lost"] <= long], extent).clip(lower=0)
    means = means if means.sum() > 0 else extent
    legs = pd.Series({at: len(place.legs) for at, place in of_kind.items()})
    shares = means * legs.sum() / (means * legs).sum()
    sizes = [round(float(group.mean()), 1) for group in groups]
    return Delays(
        kind, dict(zip(of_kind, shares, strict=True)), int(legs.sum()), long, sizes, 2 * lost["free"].sum() > len(lost)
    )


def correlations(lost: pd.DataFrame, struck: pd.Series) -> tuple[float, float]:
    """The correlations of day and train under which incidents come in pairs as often as they did."""
    if not 0 < (chance := struck.mean()) < 1:
        return 0, 0
    trains = struck.groupby([lost["day"], lost["train"]]).agg(["sum", "count"]).astype(float)
    of_days = (trains.groupby("day").sum() ** 2).sum() - (trains**2).sum()
    found = []
    for seen, possible in (of_days, (trains * (trains - 1)).sum()):
        # A pair or two may be chance.
        wanted = chance**2 * (seen + _DOUBTED_PAIRS) / (possible * chance**2 + _DOUBTED_PAIRS)
        shares = np.linspace(0, _MOST_SHARED, 61)
        both = chance - 2 * owens_t(ndtri(chance), np.sqrt((1 - shares) / (1 + shares)))
        found.append(float(np.interp(wanted, both, shares)))
    return found[0], max(0, found[1] - found[0])


def _pooled(lost: pd.DataFrame, extent: pd.Series) -> pd.Series:
    """Each place's mean, drawn towards that of all places as far as chance could explain the gap (empirical Bayes)."""
    found = lost.groupby("place")["lost"].agg(["mean", "count"])
    if len(lost) <= len(found):
        return extent
    common = extent * lost["lost"].sum() / (found["count"] * extent).sum()
    noise = ((lost["lost"] - lost["place"].map(found["mean"])) ** 2).sum() / (len(lost) - len(found)) / found["count"]
    gaps = (found["mean"] - common).dropna()
    between = np.average(gaps**2 * len(gaps) / max(1, len(gaps) - 1) - noise, weights=found["count"])
    trust = between / (between + noise) if between > 0 else 0 * noise
    return common.add(trust * gaps, fill_value=0)


def _amount(mean: float, spread: float) -> dict[str, Any]:
    """With this mean, and `spread` times as much variance: now and then and exponential, or else always and gamma."""
    if spread > mean:
        return {"probability": _rounded(2 * mean / (mean + spread)), "delay": {"mean": _rounded((mean + spread) / 2)}}
    sd = max((mean * spread) ** 0.5, mean / 20)
    return {"delay": {"distribution": "gamma", "mean": _rounded(mean), "sd": _rounded(sd)}}


def _tied(day: float, train: float) -> dict[str, Any]:
    tied = {
        name: round(correlation, 2) for name, correlation in (("day", day), ("train", train)) if correlation >= 0.01
    }
    return {"correlation": tied} if tied else {}


def _rounded(number: float) -> float:
    return float(f"{number:.3g}")


def _sections(places: list[Place], chosen: list[int]) -> dict[str, list[str]]:
    names = list(dict.fromkeys(name for at in chosen for name in places[at].struck))
    return {"sections": names} if names else {}


def _trains(routes: TrainPaths, places: list[Place]) -> dict[str, list[str]]:
    """The shortest way to name the trains of these places, and no other that could be hit in their sections."""
    scenario, sections = routes.scenario, {name for place in places for name in place.struck}
    ours = {leg.route.number: leg.route.train for place in places for leg in place.legs}
    others = {
        route.train.train_class
        for route in routes
        if route.number not in ours
        and (
            places[0].kind == DEPARTURE
            or any(
                step.section in sections and (places[0].kind == RUNNING or step.operation.dwell) for step in route.steps
            )
        )
    } | {name for fleet in scenario.fleets for name in (fleet.empty, fleet.loaded)}
    classes = list(dict.fromkeys(train.train_class for train in ours.values()))
    if not others:
        return {}
    if all(classes) and others.isdisjoint(classes):
        return {"classes": classes}
    return {"trains": list(dict.fromkeys(scenario.series[train.name] for train in ours.values()))}
