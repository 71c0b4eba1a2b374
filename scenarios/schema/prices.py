"""What a tonne earns, and what delay and building cost. No price has a default, since railways differ too much."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from .fields import Name, Spec, key

MOST_YEARS = 200
Money = Annotated[float, Field(ge=0, le=1e18)]


def _from_percent(value: object) -> object:
    is_percent = isinstance(value, str) and value.strip().endswith("%")
    try:
        return float(str(value).strip()[:-1]) / 100 if is_percent else value
    except ValueError:
        return value


def _a_share(discount: float) -> float:
    if discount >= 1:
        raise ValueError(
            f"a discount of {discount:g} is {discount:.0%} a year. For {discount:g}%, write {discount / 100:g}"
        )
    return discount


class BuildSpec(Spec):
    track_km: Money | None = key("A kilometre of new track, for another track or for doubling.", None)
    siding: Money | None = key("A new siding.", None)
    lengthen: Money | None = key("Lengthening a siding.", None)
    signals: Money | None = key("A signal in the middle of each block of a section.", None)
    loader: Money | None = key("Another loader or dump station.", None)
    berth: Money | None = key("Another berth.", None)
    pile: Money | None = key("More room on a stockpile.", None)
    consist: Money | None = key("Another consist.", None)
    long_trains: Money | None = key("A fleet's trains made a tenth longer. Each loop adds 'lengthen'.", None)
    loading: Money | None = key("Loading a fleet's trains 15% faster.", None)
    dumping: Money | None = key("Dumping a fleet's trains 15% faster.", None)
    ship_loading: Money | None = key("Loading a port's ships 15% faster.", None)
    yard: Money | None = key("A quarter less time in the yard for a fleet.", None)
    line_signals: Money | None = key("More signals along a whole line. By default, 'signals' for each section.", None)
    maintenance: Money | None = key("Making a recurring closure half as long.", None)
    crew_depot: Money | None = key("A depot where crews change.", None)
    right_of_way: Money | None = key("Giving loaded trains right of way.", None)
    look_ahead: Money | None = key("A dispatcher that looks ahead.", None)
    production: Money | None = key("15% more production at a mine.", None)
    recharge: Money | None = key("A loader that recharges 15% quicker.", None)


class PricesSpec(Spec):
    currency: Name | None = key("It is written before each sum.", None)
    tonne: Money | None = key("Earned on each tonne delivered.", None)
    train_hour: Money | None = key("The cost of an hour of delay, times the class's weight.", None)
    discount: Annotated[float, Field(ge=0), BeforeValidator(_from_percent, float), AfterValidator(_a_share)] = key(
        "The discount rate a year, such as 0.07."
    )
    years: Annotated[int, Field(ge=1, le=MOST_YEARS)] = key("For how many years benefits count.")
    build: BuildSpec = key("The cost of each kind of candidate that a study proposes.", default_factory=BuildSpec)

    def present(self, amount: float, year: int) -> float:
        return amount / (1 + self.discount) ** year

    def present_of_yearly(self, amount: float, first: int, last: int) -> float:
        """Of the same amount in each of those years."""
        return sum(self.present(amount, year) for year in range(first, last + 1))
