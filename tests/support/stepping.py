"""Two trains and one loop, moved in small steps of time. It shares no code and no method with the product."""

from itertools import accumulate

STEP = 0.05


class Stepped:
    """`sections` are (metres, km/h, per mille) in the train's own direction."""

    def __init__(self, sections, spec, depart):
        self.ends = list(accumulate(length for length, _, _ in sections))
        self.spans = [(end - own[0], end, own[1] / 3.6, own[2]) for own, end in zip(sections, self.ends, strict=True)]
        self.spec, self.depart, self.length = spec, depart, spec["length_m"]
        self.x = self.v = self.joules = 0.0
        self.given, self.arrived = 0, None

    def holds(self, section):
        return section < self.given and self.arrived is None and self.x - self.length < self.ends[section] - 1e-6

    def wants_next(self):
        authority = self.ends[self.given - 1] if self.given else 0
        reach = self.x + self.v**2 / (2 * self.spec["braking"]) + 2 * STEP * self.v
        return self.given < len(self.ends) and reach >= authority - 0.01

    def move(self, now):
        spec, x, v, braking = self.spec, self.x, self.v, self.spec["braking"]
        mass, kmh = 1000 * spec["mass_t"], 3.6 * v
        rise = sum(max(0, min(x, end) - max(x - self.length, start)) * grade for start, end, _, grade in self.spans)
        drag = 1000 * sum(term * kmh**n for n, term in enumerate(spec["resistance"]))
        drag += mass * 9.80665 * rise / self.length / 1000
        pull = min(1000 * spec["force_kn"], 1000 * spec["power_kw"] / max(v, 1e-9))
        inertia, ahead = mass * spec["rotating_mass"], x + v * STEP
        allowed = [(2 * braking * max(0, self.ends[self.given - 1] - ahead)) ** 0.5]
        for start, end, limit, _ in self.spans:
            if x - self.length < end:
                allowed.append((limit**2 + 2 * braking * max(0, start - ahead)) ** 0.5)
        self.v = max(0, min(v + STEP * (pull - drag) / inertia, *allowed))
        metres = (v + self.v) / 2 * STEP
        self.x, self.joules = x + metres, self.joules + max(0, inertia * (self.v - v) / STEP + drag) * metres
        if self.given == len(self.ends) and self.x > self.ends[-1] - 0.01:
            self.arrived = now + STEP


def meet(sections, specs, departures):
    """East over three sections and west, with a loop in the middle. Gives the two trains when both have arrived."""
    back = [(length, kmh, -grade) for length, kmh, grade in reversed(sections)]
    trains = [Stepped(way, *own) for way, *own in zip((sections, back), specs, departures, strict=True)]
    now = 0.0
    while any(train.arrived is None for train in trains):
        for train, other in (trains, trains[::-1]):
            if train.arrived is None and now >= train.depart:
                if train.wants_next() and (train.given == 1 or not other.holds(2 - train.given)):
                    train.given += 1
                if train.given:
                    train.move(now)
        now += STEP
    return trains
