"""Worth, programmes and possessions, against sums by hand and brute force."""

import json

import meetpass
import numpy as np
import pytest
from formula_railway import FormulaJudge, brute_force, present_cost
from meetpass.analysis.experiments.measuring.closed import Closed, added
from meetpass.analysis.studies.programme.purchases import Search
from meetpass.cli.main import app
from meetpass.scenarios.disturbances.draws import Draws
from meetpass.scenarios.policies import DispatcherSpec
from meetpass.sim.runs import simulate
from typer.testing import CliRunner

slow = pytest.mark.slow
ANNUITY = (1 - 1.05**-8) / 0.05
CONSIST = {"name": "A set", "add_consist": "Ore", "cost": 20e6, "most": 3}
WAGONS = {"name": "Bigger wagons", "cost": 5e6, "edits": [{"set": "fleets.Ore.payload_t", "to": 6000}]}


def shuttle(demand, **prices):
    """A cycle takes 6 h, so each of the two consists carries 4 x 365 x 5,000 t = 7.3 Mt a year."""
    line = [
        {"name": "Port", "kind": "terminal"},
        {"name": "Main", "run": 120, "tracks": 8},
        {"name": "Pit", "kind": "terminal"},
    ]
    fleet = {"name": "Ore", "size": 2, "base": "Port", "dump": "Port", "empty": "ore", "loaded": "ore"}
    fleet |= {"load": 60, "unload": 60, "payload_t": 5000, "mines": {"Pit": {"tonnes_a_year": demand}}}
    return {
        "network": {"lines": {"main": line}},
        "classes": {"ore": {}},
        "fleets": [fleet],
        "prices": {"discount": 0.05, "years": 8, **prices},
    }


def worth(railway, candidates=(CONSIST, WAGONS), **options):
    found = meetpass.sidings(railway, candidates=candidates and list(candidates), workers=1, **options)
    return found, found.tables["candidates"].set_index("name")


def test_a_candidate_earns_on_no_more_than_the_demand():
    found, table = worth(shuttle(20e6, tonne=3))
    assert table.loc["A set", "npv"] == pytest.approx(5.4e6 * 3 * ANNUITY - 20e6, rel=0.01)
    assert table.loc["Bigger wagons", "npv"] == pytest.approx(2.92e6 * 3 * ANNUITY - 5e6, rel=0.01)
    assert table.loc["A set", "break_even"] == pytest.approx(20e6 / ANNUITY / 5.4e6, rel=0.01)
    assert found.summary["chosen"] == ["A set"]


def test_running_costs_count_in_every_year():
    found, table = worth(shuttle(20e6, tonne=3), [CONSIST | {"cost_a_year": 6e6}, WAGONS])
    assert table.loc["A set", "npv"] == pytest.approx((5.4e6 * 3 - 6e6) * ANNUITY - 20e6, rel=0.02)
    assert found.summary["chosen"] == ["Bigger wagons"]


def test_nothing_pays_on_a_railway_that_meets_its_demand():
    found, table = worth(shuttle(10e6, tonne=3))
    assert found.summary["chosen"] == []
    assert list(table["npv"]) == pytest.approx([-5e6, -20e6], rel=0.02)


def test_without_a_price_for_a_tonne_the_break_even_price_is_given():
    found, table = worth(shuttle(20e6))
    assert table.loc["Bigger wagons", "break_even"] == pytest.approx(5e6 / ANNUITY / 2.92e6, rel=0.01)
    assert found.summary["chosen"] == []


def test_a_candidate_without_a_cost_is_listed_and_not_chosen():
    found, table = worth(shuttle(20e6, tonne=3), [{"name": "A set", "add_consist": "Ore"}, WAGONS])
    assert table.loc["A set", "benefit_a_year"] == pytest.approx(5.4e6 * 3, rel=0.01)
    assert found.summary["chosen"] == ["Bigger wagons"]


def test_a_finding_says_what_is_built():
    found, _ = worth(shuttle(30e6, tonne=3), [{"set": "fleets.Ore.size", "to": 4, "cost": 1e6}])
    assert "4 consists" in found.finding
    assert "fleets.Ore" not in found.finding


def test_delay_is_priced_by_the_hour():
    """Each day two trains start at once towards each other, and one waits an hour. Doubling saves 365 hours a year."""
    line = [{"name": "W", "kind": "terminal"}, {"name": "A", "run": 60}, {"name": "E", "kind": "terminal"}]
    railway = {
        "repeat": "1d",
        "network": {"lines": {"main": line}},
        "trains": [{"name": "Up", "from": "W", "to": "E"}, {"name": "Down", "from": "E", "to": "W"}],
        "prices": {"train_hour": 1000, "discount": 0.05, "years": 8},
    }
    _, table = worth(railway, [{"name": "Doubling", "add_track": "A", "cost": 1e6}])
    assert table.loc["Doubling", "npv"] == pytest.approx(365_000 * ANNUITY - 1e6, rel=0.01)
    assert table.loc["Doubling", "break_even"] == pytest.approx(1e6 / ANNUITY / 365, rel=0.01)


def by_hand(demand, growth, years):
    def sustains(choice, times):
        return (2 + choice.count(0)) * 1460 * (6000 if 1 in choice else 5000) >= demand * times

    costs = [[price / 1.05**year for year in range(years + 1)] for price in (20e6, 5e6)]
    return brute_force(sustains, costs, [3, 1], [(1 + growth) ** year for year in range(years + 1)])


@pytest.mark.parametrize(
    ("demand", "growth", "years", "margin"),
    [
        (13e6, 0.1, 6, 0),
        pytest.param(13e6, 0.1, 6, 0.2, marks=slow),
        pytest.param(16e6, 0.06, 9, 0, marks=slow),
        pytest.param(10e6, 0.02, 5, 0, marks=slow),
        pytest.param(13e6, 0.4, 6, 0, marks=slow),
    ],
)
def test_a_programme_costs_what_brute_force_finds(demand, growth, years, margin):
    found = meetpass.programme(
        shuttle(demand), growth=growth, years=years, margin=margin, candidates=[CONSIST, WAGONS], workers=1
    )
    met, cost = by_hand(demand * (1 + margin), growth, years)
    assert found.summary["present_cost"] == pytest.approx(cost)
    assert found.summary["unmet_year"] == (met if met <= years else None)
    assert found.tables["programme"]["present_cost"].sum() == pytest.approx(cost)
    assert list(found.tables["years"]["demand_a_year"]) == pytest.approx(
        [demand * (1 + growth) ** year for year in range(years + 1)]
    )


@slow
def test_a_programme_proposes_and_prices_its_own_candidates():
    """13 Mt outgrow two consists in year 2, and three in year 6."""
    found = meetpass.programme(shuttle(13e6, build={"consist": 20e6}), growth=0.1, years=6, workers=1)
    assert list(found.tables["programme"]["year"]) == [2, 6]
    assert found.summary["present_cost"] == pytest.approx(20e6 / 1.05**2 + 20e6 / 1.05**6)


@slow
def test_a_purchase_that_is_useless_alone_is_made_with_its_partner():
    """One loader fills 24 trains a day, or 43.8 Mt, and so do six consists. More needs both."""
    railway = shuttle(42e6)
    railway["network"]["lines"]["main"][2]["tracks"] = 1
    railway["fleets"][0]["size"] = 6
    loader = {"name": "A loader", "add_track": "Pit", "cost": 30e6}
    found = meetpass.programme(railway, growth=0.1, years=1, candidates=[CONSIST, loader], workers=1)
    assert sorted(found.tables["programme"]["name"]) == ["A loader", "A set"]


@pytest.mark.parametrize("count", [4, 7])
def test_the_search_finds_the_cheapest_programme(count):
    for seed in range(15):
        judge = FormulaJudge(seed, count)
        owned = judge.searched().owned
        met, cost = brute_force(
            lambda choice, demand, judge=judge: judge.capacity(choice) > demand, judge.costs, judge.most, judge.demands
        )
        assert (len(owned), present_cost(owned, judge.costs)) == (met, pytest.approx(cost, rel=0.01))


def branch_line():
    """A train takes an hour over A and B. The longest gap is from 09:00 to 14:00."""
    ends = [{"name": name, "kind": "terminal"} for name in "WE"]
    line = [ends[0], {"name": "A", "run": 30}, {"name": "B", "run": 30}, ends[1]]
    trains = [{"name": f"T{hour}", "from": "W", "to": "E", "depart": hour * 60} for hour in (0, 4, 8, 14, 17, 20)]
    return {"repeat": "1d", "network": {"lines": {"main": line}}, "trains": trains}


@pytest.mark.parametrize(("with_the_loop", "saving"), [(1.095, 0.6), (1.05, None)])
def test_a_cheaper_programme_that_only_just_fails_is_named(with_the_loop, saving):
    judge = FormulaJudge(0, 2)
    judge.capacity = lambda choice: 1.3 if 0 in choice else with_the_loop if choice else 1.02
    found = Search(judge, np.array([[10.0, 10], [4, 4]]), [1, 1], [1, 1.1]).cheapest()
    assert found.owned == [(), (0,)]
    assert found.near_miss == (saving and (1, (1,), pytest.approx(saving)))


def test_a_possession_goes_into_the_gap_in_the_timetable():
    found = meetpass.possession(branch_line(), section=["A", "B"], duration="5h", workers=1)
    costs = found.tables["windows"].set_index("start")["cost"]
    assert (found.summary["best_start"], len(costs), costs[540]) == (540, 24, 0)
    assert costs[600] == pytest.approx(60)
    assert costs.drop(540).min() > 0


def test_a_possession_counts_the_recovery_and_the_next_day():
    """From 22:00 to 05:00, the train of midnight waits 5 h. That of 04:00 waits 1 h, and half an hour behind it."""
    railway = branch_line() | {"prices": {"train_hour": 100, "discount": 0.05, "years": 1}}
    found = meetpass.possession(railway, section="A", duration="7h", workers=1)
    assert found.tables["windows"].set_index("start")["cost"][22 * 60] == pytest.approx(650)


def test_starts_that_cost_the_same_are_not_told_apart():
    railway = branch_line() | {"trains": [{"name": "T", "from": "W", "to": "E", "every": "1h", "count": 24}]}
    found = meetpass.possession(railway, section="A", duration="2h", workers=1)
    assert not found.summary["told_apart"]


@slow
def test_a_closure_of_a_full_railway_costs_the_tonnes_of_its_length():
    """The consists carry 40,000 t a day and have no time to spare. They lose a day, give or take a cycle."""
    found = meetpass.possession(shuttle(20e6), section="Main", duration="1d", step="6h", workers=1)
    assert found.tables["windows"]["cost"].between(30_000, 50_000).all()


def test_a_late_start_has_as_long_to_make_up_its_tonnes_as_an_early_one():
    """The consists make up 1,100 t a day of the 40,000 t that they lose, so six more days would be 6,600 t."""
    scenario, week = meetpass.load(shuttle(14.2e6)), 7 * 1440

    def play(railway, replication, _):
        return simulate(Draws(railway, 0, replication), DispatcherSpec.of("fcfs", railway).build(railway), "fcfs")

    open_, early, late = (
        Closed(("Main",), start, 1440, week, 4 * week, week).prepare(scenario, play)(0) for start in (None, 0, 6 * 1440)
    )
    assert added(early, open_, "tonnes") == pytest.approx(added(late, open_, "tonnes"), abs=5000 / 2)
    assert added(early, open_, "tonnes") < -20_000


@pytest.mark.parametrize(
    ("prices", "candidate", "words"),
    [
        ({"years": 8}, CONSIST, "'discount' is missing"),
        ({"discount": 7, "years": 8}, CONSIST, "For 7%, write 0.07"),
        ({"discount": 0.05, "years": 8}, CONSIST | {"cost": -1}, "cost: '-1' is not allowed"),
        ({"discount": 0.05, "years": 8}, CONSIST | {"add_consist": "Orr"}, "Did you mean 'Ore'"),
        ({"discount": 0.05, "years": 8}, WAGONS | {"most": 2}, "Remove 'most'"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(prices, candidate, words):
    def progress(*_):
        pytest.fail("a run was made")

    with pytest.raises(meetpass.InputError, match=words):
        meetpass.programme(shuttle(13e6) | {"prices": prices}, growth=0.1, candidates=[candidate], progress=progress)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("railway", "command", "files"),
    [
        (branch_line(), "possession --section A --section B --for 5h", ["windows.csv"]),
        (shuttle(13e6, build={"consist": 1}), "programme --growth 0.1 --years 2", ["programme.csv", "years.csv"]),
    ],
)
def test_the_commands_write_their_tables_and_a_report(tmp_path, railway, command, files):
    (source := tmp_path / "railway.json").write_text(json.dumps(railway))
    result = CliRunner().invoke(app, [*command.split(), str(source), "--workers", "1", "--out", str(tmp_path / "out")])
    assert result.exit_code == 0, result.output
    assert {*files, "report.html", "summary.json"} <= {path.name for path in (tmp_path / "out").iterdir()}
