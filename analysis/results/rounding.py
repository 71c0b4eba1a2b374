"""Figures for people to read, rounded to what is known. Files keep their digits."""

import math
import re

_MOST_DIGITS = 4
_STEPS = 5
"""The last digit that is shown moves at least so often from one end of an interval to the other."""
_NUMBER = r"-?\d[\d,]*(?:\.\d+)?"
_WITH_INTERVAL = re.compile(rf"({_NUMBER})( ?[^\d(),.;]{{0,24}}?) \(95% interval ({_NUMBER}) to ({_NUMBER})")
_A_YEAR = re.compile(r"(?<![\d,.])(\d{1,3},\d{3})(?= t a year(?! \(95))")
_MILLIONS_OF_TONNES = re.compile(r"(?<![\d,.])(\d{1,3}(?:,\d{3}){2,}) t\b")


def _three_digits(number: float) -> float:
    return float(f"{number:.3g}")


def figure(number: float) -> str:
    if math.isnan(number):
        return "-"
    if 1e6 <= abs(number) < math.inf:
        number = _three_digits(number)
    return f"{number + 0.0:,.0f}" if abs(number) >= 100 else f"{round(number, 2) + 0.0:.3g}"


def _in_unit(unit: str, size: float) -> tuple[str, float]:
    is_millions = size >= 1e6 and unit.split(" ")[0] == "t"
    return (f"M{unit}", 1e6) if is_millions else (unit, 1)


def with_unit(number: float, unit: str) -> str:
    unit, scale = _in_unit(unit, abs(number))
    return f"{figure(number / scale)} {unit}".rstrip().replace(" %", "%")


def with_ends(mean: float, low: float, high: float, unit: str) -> tuple[str, str, str]:
    """The mean with its unit, and the ends of its interval, with no more digits than the interval bears out."""
    unit, scale = _in_unit(unit, abs(mean))
    numbers, size = [number / scale for number in (mean, low, high)], max(abs(low), abs(high)) / scale
    if not low < high < math.inf or low == -math.inf:
        texts = list(map(figure, numbers))
    else:
        places = -math.floor(max(math.log10((high - low) / scale / _STEPS), math.log10(size) - _MOST_DIGITS + 1, -2))
        # An end that is not zero must not look it, since that would hide a real difference.
        while places < 3 and any(number and not round(number, places) for number in numbers):
            places += 1
        texts = [f"{round(number, places) + 0.0:,.{max(0, places)}f}" for number in numbers]
    return f"{texts[0]} {unit}".rstrip().replace(" %", "%"), texts[1], texts[2]


def rounded(finding: str) -> str:
    """With millions of tonnes as Mt, and without the digits that an earlier release gave beside an interval."""

    def again(found: re.Match[str]) -> str:
        mean, low, high = (float(found[group].replace(",", "")) for group in (1, 3, 4))
        if max(abs(mean), abs(high)) < 1000 or not low < high:
            return found[0]
        return "{} (95% interval {} to {}".format(*with_ends(mean, low, high, found[2].strip()))

    finding = _WITH_INTERVAL.sub(again, finding)
    finding = _A_YEAR.sub(lambda found: figure(_three_digits(float(found[1].replace(",", "")))), finding)
    return _MILLIONS_OF_TONNES.sub(lambda found: with_unit(float(found[1].replace(",", "")), "t"), finding)
