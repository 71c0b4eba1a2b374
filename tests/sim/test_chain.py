"""The coal chain. Each case gives its answer in its first lines; the others are worked by hand."""

import json
import math
import random
from collections import Counter
from itertools import accumulate

import meetpass
import meetpass.charts
import numpy as np
import pandas as pd
import pytest
from chains import case, random_chain, ships, shuttle
from meetpass.scenarios.bundled import examples
from railways import Capricious
from ruamel.yaml import YAML

H = 60


def unloaded(result):
    return (result.stocks.query("change_t > 0")["time"] / H).tolist()


def costs(tree):
    summary = meetpass.run(tree).summary
    return summary["ship_wait"], summary["demurrage"]


def test_a_breakdown_costs_demurrage_unless_there_is_stock():
    tree = case("breakdown")
    result = meetpass.run(tree)
    assert (unloaded(result), (result.ships["berth"] / H).tolist()) == ([11, 19, 27, 35], [19, 35])
    assert list(result.ships.columns[:8]) == ["ship", "port", "arrive", "berth", "leave", "tonnes", "wait", "demurrage"]
    assert (costs(tree), costs(tree | {"breakdowns": []})) == ((1440, 16_000), (1080, 10_000))
    tree["ports"]["Port"]["stockpiles"] = {"coal": {"stock_t": 20_000}}
    assert costs(tree) == (0, 0)


def test_a_full_pile_keeps_the_consist_at_its_base():
    tree = case("full-yard")
    result = meetpass.run(tree)
    assert (unloaded(result), result.summary["makespan"], costs(tree)) == ([8, 16, 42, 50], 3000, (600, 6000))
    assert result.idle.query("cause == 'pile full'")[["start", "duration"]].to_numpy().tolist() == [[16 * H, 18 * H]]
    tree["ports"]["Port"]["stockpiles"]["coal"]["capacity_t"] = 40_000
    assert costs(tree) == (0, 0)


def test_a_train_waits_for_coal():
    result = meetpass.run(case("mine-limited"))
    assert (unloaded(result), result.summary["makespan"]) == ([8, 16, 26, 36, 46], 2760)
    assert result.delays.groupby("cause")["duration"].sum().to_dict() == {"waiting for coal": 360}


def test_a_full_mine_loses_production():
    # It is full from the start until 2 h, and from 7 h until the run ends at 8 h.
    result = meetpass.run(
        shuttle(mines={"Pit": 1}, supply={"Pit": {"rate_tph": 2000, "stock_t": 1e4, "capacity_t": 1e4}})
    )
    assert (result.summary["lost_production_t"], result.summary["produced_t"]) == (6000, 10_000)


def test_a_loader_recharges_between_trains():
    result = meetpass.run(shuttle(size=2, mines={"Pit": 2}, supply={"Pit": {"recharge": "1h"}}))
    assert unloaded(result) == [8, 11]


def test_stock_rises_before_the_turnaround_and_stops_are_made_each_way():
    result = meetpass.run(shuttle({}, {"Pit": 2}, turnaround="3h", stops_out={"A": 60}, stops_back={"A": 30}))
    assert unloaded(result) == [9.5, 22]


def test_a_later_ship_passes_one_that_lacks_its_cargo_but_takes_nothing_promised():
    piles = {"a": {"stock_t": 15_000}, "b": {"stock_t": 10_000}}
    calls = [("Mixed", {"a": 10_000, "coal": 10_000}), ("Same", {"a": 10_000}), ("Other", {"b": 10_000})]
    port = {"berths": 3, "stockpiles": piles, "ships": [{"name": n, "arrive": 0, "cargo_t": own} for n, own in calls]}
    result = meetpass.run(shuttle(port, {"Pit": 1}))
    assert result.ships.set_index("ship")["berth"].fillna(-1).to_dict() == {"Mixed": 8 * H, "Same": -1, "Other": 0}
    assert "Same can never be served at Port" in result.summary["warnings"][0]


def test_berthing_maintenance_and_a_failed_ship_loader_keep_a_ship():
    port = {"berthing": "1h", "stockpiles": {"coal": {"stock_t": 20_000}}, "maintenance": [{"from": 0, "to": "2h"}]}
    failure = {"kind": "failure", "ship_loaders": "Port", "at": "4h", "duration": "3h"}
    result = meetpass.run(shuttle(port | {"ships": [ships(1, arrive=0)]}, disturbances=[failure]))
    assert result.ships[["berth", "leave"]].to_numpy().tolist() == [[2 * H, 10 * H]]
    assert result.ship_waits.set_index("cause")["duration"].to_dict() == {
        "maintenance": 120,
        "ship loader failure": 180,
    }


def test_a_storm_strikes_everywhere_at_once():
    storm = {"kind": "failure", "together": True, "every": "10h", "duration": {"mean": 60}}
    storm |= {"sections": ["A"], "production": ["Pit"], "ship_loaders": ["Port"]}
    result = meetpass.run(shuttle({"ships": [ships(2)]}, supply={"Pit": {"rate_tph": 2000}}, disturbances=[storm]))
    first = result.incidents[result.incidents["incident"].str.endswith(":1")]
    assert (len(first), first["start"].nunique(), first["duration"].nunique()) == (3, 1, 1)


def test_trips_are_cancelled_at_their_rate_and_alike_under_each_dispatcher():
    tree = shuttle(mines={"Pit": 400}, size=4, disturbances=[{"kind": "cancellation", "probability": 0.25}])
    ran = [set(meetpass.run(tree, name).trips["train"]) for name in ("fcfs", "random")]
    assert ran[0] == ran[1]
    assert len(ran[0]) == pytest.approx(300, abs=3 * math.sqrt(400 * 0.25 * 0.75))


def test_ships_that_come_at_random_wait_as_in_the_m_d_1_queue():
    dice = random.Random(2)
    gaps = [round(dice.expovariate(1 / 400)) for _ in range(4000)]
    calls = [{"name": f"S{n}", "arrive": time, "cargo_t": 20_000} for n, time in enumerate(accumulate(gaps))]
    waits = meetpass.run(shuttle({"stockpiles": {"coal": {"stock_t": 1e9}}, "ships": calls})).ships["wait"].to_numpy()
    assert waits.tolist() == list(accumulate(gaps[1:], lambda wait, gap: max(0, wait + 240 - gap), initial=0))
    error = np.std([batch.mean() for batch in np.array_split(waits, 20)], ddof=1) / math.sqrt(20)
    assert error < 20
    assert waits.mean() == pytest.approx(0.6 * 240 / (2 * 0.4), abs=3 * error)


def test_flexible_railing_delivers_more_when_a_loader_is_down():
    """On many days `fixed` still unloads the whole week's demand, only later, so the days are summed."""
    tree, totals = YAML(typ="safe").load(examples()["coal"]), {"fixed": Counter(), "flexible": Counter()}
    for hour in (6, 12, 24, 48, 72):
        tree["disturbances"] = [{"kind": "failure", "sections": "J Mine", "at": hour * H, "duration": "18h"}]
        for railing, total in totals.items():
            summary = meetpass.run(meetpass.load(tree, railing=railing)).summary
            total.update({name: summary[name] for name in ("tonnes", "makespan", "trains")})
    assert totals["flexible"]["tonnes"] > totals["fixed"]["tonnes"]
    assert totals["flexible"]["makespan"] < totals["fixed"]["makespan"]
    assert totals["flexible"]["trains"] == totals["fixed"]["trains"]


@pytest.mark.parametrize(("railing", "trips"), [("fixed", 4), ("flexible", 4), ("ships", 2), ("stock", 6)])
def test_each_railing_runs_the_trips_that_it_is_for(railing, trips):
    # One consist has time for six trips in the 48 h, and the ship takes two.
    assert len(meetpass.run(shuttle({"ships": [ships(1)]}, railing=railing)).trips) == trips


def test_railing_for_ships_waits_for_their_notice_and_fetches_their_product():
    supply = {"A1": {"product": "a"}, "B1": {"product": "b"}}
    port = {"ships": [ships(1, {"b": 10_000}, arrive="30h", notice="10h")]}
    trips = meetpass.run(shuttle(port, {"A1": 1, "B1": 1}, supply=supply, railing="ships")).trips
    assert trips[["mine", "depart"]].to_numpy().tolist() == [["B1", 20 * H]]


def test_a_users_railing_chooses_the_mine_and_the_start():
    def last_mine_from_noon(offers, now):
        return max(offers, key=lambda offer: offer.mine) if now >= 12 * H else None

    trips = meetpass.run(meetpass.load(shuttle(mines={"A1": 1, "B1": 2}), railing=last_mine_from_noon)).trips
    assert trips.sort_values("depart")[["mine", "depart"]].to_numpy().tolist() == [
        ["B1", 720],
        ["B1", 1200],
        ["A1", 1680],
    ]
    with pytest.raises(meetpass.DispatcherError, match="one of its offers"):
        meetpass.run(meetpass.load(shuttle(), railing=lambda offers, now: "Pit"))
    never = meetpass.run(meetpass.load(shuttle(), railing=lambda offers, now: None))
    assert "4 trips of Coal never started" in never.summary["warnings"][0]


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        (
            shuttle({"stockpiles": {"coal": {"capacity_t": 25_000}}, "ships": [ships(1, 25_000)]}),
            "bring it to 30,000 t",
        ),
        (shuttle({"stockpiles": {"coal": {"capacity_t": 9000}}}), "a train of 10,000 t never fits"),
        (shuttle(supply={"Pit": {"rate_tph": 100, "capacity_t": 9000}}), "can never fill a train"),
        (shuttle(supply={"Pit": {"rate_tph": 0}}), "produces nothing"),
        (shuttle({"ships": [ships(1, {"cole": 1})]}), "Did you mean 'coal'"),
        (shuttle({"stockpiles": {"cole": {"stock_t": 5}}}), "Did you mean 'coal'"),
        (shuttle(railing="ships"), "no ship takes"),
    ],
)
def test_a_chain_that_would_halt_is_refused(tree, words):
    with pytest.raises(meetpass.InputError, match=words):
        meetpass.load(tree)


def test_a_plan_says_what_of_the_chain_it_leaves_out():
    summary = meetpass.solve(case("full-yard"), iterations=5, workers=1).summary
    assert summary["makespan"] == 32 * H
    assert "leaves out: the room on the piles; berths and ships" in summary["warnings"][0]


def assert_sound(tree, result):
    summary, stocks = result.summary, result.stocks
    assert summary["finished"] == summary["trains"]
    assert summary["railed_t"] == result.trips["tonnes"].sum()
    assert summary["shipped_t"] == result.ships["tonnes"].sum()
    assert summary["opening_stock_t"] + summary["produced_t"] == pytest.approx(
        summary["shipped_t"] + summary["closing_stock_t"], abs=1e-6
    )
    for (place, product), rows in stocks.dropna(subset="stock_t").groupby(["place", "product"]):
        store = tree["supply"].get(place) or tree["ports"][place]["stockpiles"][product]
        assert rows["stock_t"].between(0, store.get("capacity_t", math.inf)).all()
    for own in result.supply.itertuples():
        if rate := tree["supply"][own.mine].get("rate_tph"):
            end = max(summary["makespan"], *result.ships["leave"].fillna(result.ships["arrive"]))
            assert own.produced_t + own.lost_when_full_t + own.lost_to_failures_t == pytest.approx(
                rate * end / H, abs=0.1
            )
    waits = result.ship_waits[~result.ship_waits["at_berth"].astype(bool)].groupby("ship")["duration"].sum()
    assert waits.reindex(result.ships["ship"], fill_value=0).tolist() == pytest.approx(result.ships["wait"].tolist())
    assert (summary["ships_served"] == summary["ships"]) != any("never be served" in own for own in summary["warnings"])


@pytest.mark.parametrize("seed", [*range(24), *(pytest.param(n, marks=pytest.mark.slow) for n in range(24, 300))])
def test_tonnes_are_conserved_and_stocks_stay_within_their_bounds(seed, tmp_path):
    tree = random_chain(seed)
    others = ["fcfs", "priority", "atc", "rolling", "reinsert", "tabu", "plan"][: 3 if seed < 24 else None]
    result = meetpass.run(tree, Capricious(seed) if seed % 2 else others[seed // 2 % len(others)], seed=seed)
    assert_sound(tree, result)
    result.save(tmp_path, report=False)
    assert meetpass.check(tree, tmp_path) == []


@pytest.mark.parametrize(
    ("file", "row", "column", "value", "words"),
    [
        ("ships", 0, "demurrage", 1, "demurrage is 1"),
        ("stocks", 1, "stock_t", 30_000, "not what stocks.csv says"),
        ("stocks", 1, "change_t", 20_000, "should not have"),
        ("stocks", 1, "time", 300, "cannot have worked"),
        ("summary", None, "shipped_t", 50_000, "shipped_t"),
    ],
)
def test_check_finds_a_result_that_was_changed(file, row, column, value, words, tmp_path):
    meetpass.run(case("full-yard")).save(tmp_path, report=False)
    if row is None:
        path = tmp_path / "summary.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | {column: value}))
    else:
        table = pd.read_csv(path := tmp_path / f"{file}.csv")
        table.loc[row, column] = value
        table.to_csv(path, index=False)
    assert words in " ".join(meetpass.check(case("full-yard"), tmp_path))


def test_the_chain_can_be_kept_in_tables(tmp_path):
    tables = {
        "supply": "mine,rate_tph,stock_t\nPit,5000,10000\n",
        "ports": "port,berths,load_tph\nPort,1,5000\n",
        "stockpiles": "port,product,capacity_t\nPort,coal,20000\n",
        "ships": "port,ship,arrive,cargo_t,laytime,demurrage_a_day\nPort,A,30h,20000,8h,24000\n,B,40h,20000,8h,24000\n",
        "maintenance": "port,from,to\nPort,1h,2h\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    tree = case("full-yard") | {"ports": {}, "tables": {name: f"{name}.csv" for name in tables}}
    YAML(typ="safe").dump(tree, tmp_path / "line.yaml")
    assert costs(tmp_path / "line.yaml") == (600, 6000)


def test_the_report_draws_the_stocks_the_queue_and_the_berths():
    result = meetpass.run(case("full-yard"))
    assert max(meetpass.charts.stocks(result, "ports").data[0].y) == 20_000
    assert list(meetpass.charts.ship_queue(result).data[0].y) == [0, 0, 1, 0, 0]
    assert list(meetpass.charts.berths(result).data[0].x[:2]) == ["2001-01-02T06:00:00", "2001-01-02T10:00:00"]
    assert list(meetpass.charts.waits(result, "ships").data[0].x) == [10]
