"""Every yearly figure is a rate on one year, however the scenario is written."""

import random

import meetpass
import pytest
from meetpass.analysis.experiments.choosing.works import Works
from meetpass.analysis.experiments.measuring.horizon import FULL, YEAR, horizon_of
from meetpass.analysis.experiments.running.runner import Runner
from meetpass.analysis.experiments.running.settings import Settings
from meetpass.analysis.studies.sidings.accounts import Accounts
from meetpass.scenarios.changes.listing import listed
from meetpass.scenarios.long_run.demand import Asked
from meetpass.scenarios.policies import DispatcherSpec
from railways import CASES, east, line, siding, track, west
from ruamel.yaml import YAML


def case(name):
    return CASES / "calendar" / f"{name}.yaml"


def said(study, part):
    return " ".join(statement.text for statement in getattr(study.answer, part))


def losses(study):
    return study.tables["losses"].set_index("cause")["tonnes_a_year"]


def variant(name, *edits, **rest):
    return {"extends": str(case(name)), "edits": [{"set": path, "to": to} for path, to in edits], **rest}


@pytest.mark.slow
def test_a_works_season():
    found = meetpass.throughput(case("works-season"), workers=1)
    assert (found.summary["tonnes_a_year"], found.summary["demand_met"]) == (pytest.approx(20.1e6, rel=1e-3), True)
    months = found.tables["months"].set_index("month")["tonnes"]
    assert [months[1], months[7], months.sum()] == pytest.approx([1.24e6, 1.86e6, 20.1e6], rel=0.01)
    assert losses(found)["Resleepering"] == pytest.approx(90 * 2 * 10_000, rel=0.01)
    assert found.summary["largest_backlog_t"] == pytest.approx(90 * (19e6 / 365 - 40_000), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("demand", "is_met"), [(19.9e6, True), (20.3e6, False)])
def test_a_backlog_from_the_end_of_the_year_is_made_up_in_the_next(demand, is_met):
    edits = ("closures.1.when.months", "Oct-Dec"), ("fleets.Ore.mines.Mine.tonnes_a_year", demand)
    assert meetpass.throughput(variant("works-season", *edits), workers=1).summary["demand_met"] == is_met


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "tonnes", "words"),
    [
        ("season-made-permanent", 20.1e6, "comes 90 times in every 364 days"),
        ("weekday-closures-throughput", 43.8e6 * (1 - 20 / 168), "comes 5 times in every 7 days"),
    ],
)
def test_a_short_series_of_closures_keeps_its_count(name, tonnes, words):
    found = meetpass.throughput(case(name), workers=1)
    assert (found.summary["tonnes_a_year"], found.summary["demand_met"]) == (pytest.approx(tonnes, rel=2e-3), True)
    assert words in said(found, "assumptions") and "months" not in found.tables


def test_a_window_on_the_whole_line_is_one_limit():
    found = meetpass.throughput(case("line-window-not-named"), workers=1)
    first = found.tables["limits"].iloc[0]
    assert (first["place"], first["binds"], first["tonnes_a_year"]) == ("the whole line", True, pytest.approx(21.9e6))
    assert "go on at their own intervals" in said(found, "assumptions")


@pytest.mark.slow
def test_one_ship_sails_on_each_tide():
    found, tonnes = meetpass.throughput(case("tide"), workers=1), 365 * 1440 / 745 * 100_000
    assert found.summary["tonnes_a_year"] == pytest.approx(tonnes, rel=2e-3)
    assert losses(found)["waiting to sail"] == pytest.approx(87.6e6 - tonnes, rel=0.02)


@pytest.mark.slow
def test_a_pile_that_fills_over_the_year_carries_the_port_through_the_season():
    """The line brings 20.1 Mt a year, but only 40,000 t a day in the season. The berth takes 56,400 t a day."""
    ships = [{"name": "S", "arrive": 0, "every": "2d", "count": 10, "cargo_t": 100_000}]
    port = {"load_tph": 2350, "stockpiles": {"coal": {"capacity_t": 2e6}}, "ships": ships}
    found = meetpass.throughput(YAML(typ="safe").load(case("works-season")) | {"ports": {"Port": port}}, workers=1)
    # With the pile's 275 x 3,600 t, the season gets 90 x 40,000 + 990,000 t, so all that is railed is shipped.
    assert found.summary["tonnes_a_year"] == pytest.approx(20.1e6, rel=0.003)


def test_an_annual_shutdown_costs_no_year_of_warm_up():
    horizon = horizon_of([meetpass.load("sishen")], Asked(("Ore",)), FULL)
    assert horizon.length == YEAR and horizon.end < 1.3 * YEAR


def priced(name):
    return meetpass.sidings(case(name), candidates=case(f"{name}.candidates"), workers=1)


@pytest.mark.slow
def test_a_train_that_meets_nothing_changes_no_yearly_figure():
    found = priced("prices-series-spans")
    assert (found.summary["chosen"], found.summary["npv"]) == (["Double"], pytest.approx(2_347_539, abs=1))


@pytest.mark.slow
def test_a_wait_at_the_start_is_not_counted_every_year():
    found = priced("prices-startup-demurrage")
    assert (found.summary["chosen"], found.tables["candidates"]["demurrage_saved_a_year"][0]) == ([], 0)


@pytest.mark.slow
def test_demurrage_that_recurs_is_counted_for_each_ship():
    """A berth that loads twice as fast saves each ship 25 h, at 50,000 a day, and one comes every 4 days."""
    railway = variant("prices-startup-demurrage", ("ports.Port.ships.S.laytime", 0))
    faster = [{"name": "Faster", "set": "ports.Port.load_tph", "to": 4000, "cost": 1}]
    table = meetpass.sidings(railway, candidates=faster, workers=1).tables["candidates"]
    assert table["demurrage_saved_a_year"][0] == pytest.approx(365 / 4 * 25 / 24 * 50_000, rel=0.01)


def test_a_possession_shares_the_time_of_a_planned_closure():
    found = meetpass.possession(case("possession-one-off-closure"), section="A", duration="6h", step="2h", workers=1)
    assert (found.summary["best_start"], found.summary["cost"]) == (3 * 1440 + 600, 0)


@pytest.mark.slow
def test_a_possession_fits_into_the_annual_shutdown():
    shutdown = {"name": "Shutdown", "section": "B", "when": {"dates": "26 Sep"}, "empty": True}
    railway = variant("possession-one-off-closure", ("closures.1", shutdown))
    found = meetpass.possession(railway, section="A", duration="6h", step="6h", workers=1)
    assert (found.summary["best_start"], found.summary["cost"]) == (268 * 1440, 0)


@pytest.mark.parametrize(("rate", "words"), [(1500, "only late"), (3000, "are lost")])
def test_a_possession_tells_lost_tonnes_from_late_ones(rate, words):
    """The trains take 1,667 t an hour. Only a slower mine leaves them time to catch up, once its stock is gone."""
    railway = variant("possession-opening-stock", ("supply.Mine.rate_tph", rate))
    found = meetpass.possession(railway, section="Line", duration="24h", step="84h", workers=1)
    assert found.summary["tonnes_lost"] == (0 if rate == 1500 else pytest.approx(40_000, abs=10_000))
    assert words in said(found, "evidence")


def written_for(weeks, seed, unrelated):
    """A fleet and a passenger service on a single line, with a weekly window and a night curfew."""
    dice = random.Random(seed)
    sections = track("A", dice.randint(20, 50)), siding("Loop"), track("B", dice.randint(20, 50))
    trains = [
        way(name, dice.randrange(360), every="6h", count=28 * weeks) for way, name in ((east, "Up"), (west, "Down"))
    ]
    fleet = {
        "name": "Ore",
        "size": 2,
        "base": "West",
        "dump": "West",
        "empty": "ore",
        "loaded": "ore",
        "periods": weeks,
    }
    fleet |= {"load": dice.randint(60, 120), "unload": 60, "payload_t": 5000, "mines": {"East": {"tonnes_a_year": 4e7}}}
    closures = [
        {"section": "A", "from": dice.randrange(9000), "for": "8h", "every": "7d", "count": weeks},
        {"section": "B", "classes": "ore", "when": {"hours": "23-4", "weekdays": "Mon-Fri"}},
    ]
    tree = line(*sections, trains=trains, classes={"ore": {}}, closures=closures)
    tree["network"]["lines"]["apart"] = [
        {"name": "P", "kind": "terminal"},
        track("Q"),
        {"name": "R", "kind": "terminal"},
    ]
    trains += [{"name": "X", "from": "P", "to": "R", "every": "1d", "count": 5 * weeks}] if unrelated else []
    return (
        tree
        | {"prices": {"tonne": 1, "train_hour": 100, "discount": 0.05, "years": 5}}
        | ({"fleets": [fleet]} if seed % 2 else {})
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_week_four_weeks_and_a_year_give_the_same_yearly_figures(seed):
    def figures(weeks, unrelated):
        base = meetpass.load(written_for(weeks, seed, unrelated))
        runner = Runner(base, Settings(workers=1))
        works = Works(base, listed(base, [{"add_track": "A", "cost": 1}], runner.warn))
        (gains,) = Accounts(runner, works, DispatcherSpec.of("fcfs", base)).gains([(0,)], range(1))
        return [*gains.tonnes, *gains.train_hours]

    week = figures(1, False)
    assert any(week)
    for weeks, unrelated in ((1, True), (4, False), (52, True)):
        assert figures(weeks, unrelated) == pytest.approx(week, rel=0.01), (weeks, unrelated)


def test_a_finding_gives_dates_where_the_scenario_has_a_start():
    railway = variant("possession-one-off-closure", start="2026-03-04")
    found = meetpass.possession(railway, section="A", duration="6h", step="12h", workers=1)
    assert "is Sat 7 Mar 10:00" in found.answer.headline
