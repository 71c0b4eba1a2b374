"""How full each stretch between passing places is."""

from collections.abc import Collection

import pandas as pd

from ...experiments.searching.use import StretchUse, Use
from ...findings.charts import Bar, Bars
from ...findings.quantity import PERCENT


def name_of(stretch: StretchUse) -> str:
    return stretch.first if stretch.first == stretch.last else f"{stretch.first} to {stretch.last}"


def table(use: Use) -> pd.DataFrame:
    return pd.DataFrame([stretch[:-1] for stretch in use.stretches], columns=StretchUse._fields[:-1])


def chart(use: Use, binding: Collection[str], noun: str) -> Bars:
    """`binding` has the places that hold the railway back, and `noun` is what the study calls them."""
    return Bars(
        name="stretches",
        title="Use of each stretch",
        note="The share of the time that each stretch between passing places needs, if its trains ran with no gaps "
        "between them. The fullest stretch need not be the limit.",
        measured="use of its capacity",
        rows=[
            Bar(name=name_of(one), value=PERCENT(one.used), is_marked=any(name in binding for name in one.sections))
            for one in use.stretches
        ],
        marked_are=f"the {noun}",
    )
