"""Keys that may be given in another unit, and how many of their own unit that one is."""

OTHER_UNITS = {
    "length_m": {"length_km": 1000, "length_mi": 1609.344, "length_ft": 0.3048},
    "speed_kmh": {"speed_mph": 1.609344},
    "turnout_kmh": {"turnout_mph": 1.609344},
    "at_m": {"at_km": 1000, "at_mi": 1609.344, "at_ft": 0.3048},
    "power_kw": {"power_hp": 0.745699872},
    "force_kn": {"force_lbf": 0.0044482216},
    "post_km": {"post_mi": 1.609344},
}


def in_any_unit(key: str) -> tuple[str, ...]:
    """Every key that says the same thing as this one."""
    return next(((own, *others) for own, others in OTHER_UNITS.items() if key == own or key in others), (key,))


def converted(value: object, key: str) -> object:
    """The value of a key such as length_mi in the key's own unit. What is no number is left as it is."""
    if isinstance(value, dict):
        return {name: converted(own, key) for name, own in value.items()}
    try:
        return round(float(str(value)) * OTHER_UNITS[in_any_unit(key)[0]][key], 6)
    except ValueError:
        return value
