"""Keys that may be given in another unit, and how many of their own unit that one is."""

OTHER_UNITS = {
    "length_m": {"length_km": 1000, "length_mi": 1609.344, "length_ft": 0.3048},
    "speed_kmh": {"speed_mph": 1.609344},
    "turnout_kmh": {"turnout_mph": 1.609344},
    "at_m": {"at_km": 1000, "at_mi": 1609.344, "at_ft": 0.3048},
    "power_kw": {"power_hp": 0.745699872},
    "force_kn": {"force_lbf": 0.0044482216},
    "every_train_km": {"every_train_mi": 1.609344},
    "post_km": {"post_mi": 1.609344},
}
_UNITS_OF_KEYS = {"gradient": "‰", "curve_resistance": "‰", "braking": "m/s²", "acceleration": "m/s²"}
_UNITS_OF_KEYS |= {"tonnes_a_year": "t", "probability": "share", "done": "share"}
_ENDINGS = ("m", "km", "mi", "ft", "kmh", "mph", "kw", "hp", "kn", "lbf", "t", "tph")
_SHARES = {"share": 1000, "%": 10, "‰": 1}
_SPELLINGS = {
    "m": "metres meters metre meter", "km": "", "mi": "mile miles", "ft": "feet", "yd": "yards", "kmh": "km/h kph",
    "mph": "", "m/s": "", "kw": "", "mw": "", "w": "", "hp": "bhp", "ps": "cv", "kn": "", "n": "", "lbf": "klbf",
    "t": "tonne tonnes", "kg": "", "kt": "", "mt": "", "tons": "ton", "lb": "lbs", "tph": "t/h", "m/s²": "m/s2 m/s^2",
    "%": "percent pct", "‰": "permille promille mm/m",
}  # fmt: skip
_UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())} | {"klbf": "klbf"}


def unit_of(key: str) -> str:
    """The unit of a key that holds a number, if it has one. Most keys end with theirs."""
    return _UNITS_OF_KEYS.get(key) or next((unit for unit in _ENDINGS if key.endswith(f"_{unit}")), "")


def unit_named(word: str) -> str | None:
    return _UNIT_OF.get(word.casefold().replace(" ", ""))


def in_unit(number: float, given: str, wanted: str) -> float | None:
    """None if it cannot be converted, or if the key's name says that it is in another unit."""
    if given == wanted:
        return number
    sizes = _SHARES | {"": _SHARES["share"]}
    return number * sizes[given] / sizes[wanted] if given in sizes and wanted in sizes else None


def in_any_unit(key: str) -> tuple[str, ...]:
    """Every key that says the same thing as this one."""
    return next(
        ((key_unit, *others) for key_unit, others in OTHER_UNITS.items() if key == key_unit or key in others), (key,)
    )


def converted(value: object, key: str) -> object:
    """The value of a key such as length_mi in the key's own unit. What is no number is left as it is."""
    if isinstance(value, dict):
        return {name: converted(item, key) for name, item in value.items()}
    try:
        return round(float(str(value)) * OTHER_UNITS[in_any_unit(key)[0]][key], 6)
    except ValueError:
        return value
