"""Plain figures for people to read. One with an interval is a `Quantity` of a finding. Files keep their digits."""

import math


def figure(number: float) -> str:
    if math.isnan(number):
        return "-"
    if 1e6 <= abs(number) < math.inf:
        number = float(f"{number:.3g}")
    return f"{number + 0.0:,.0f}" if abs(number) >= 100 else f"{round(number, 2) + 0.0:.3g}"


def with_unit(number: float, unit: str) -> str:
    if abs(number) >= 1e6 and unit.split(" ")[0] == "t":
        number, unit = number / 1e6, f"M{unit}"
    return f"{figure(number)} {unit}".rstrip().replace(" %", "%")
