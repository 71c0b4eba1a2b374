"""Studies of the coal chain, against rates worked by hand. A consist moves 10,000 t in 8 h, and a year has 8,760 h."""

import meetpass
import pytest
from chains import case, ships, shuttle


def throughput(tree):
    return meetpass.throughput(tree, workers=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tree", "tonnes_an_hour", "limit", "kind"),
    [
        (shuttle({"ships": [ships(2)]}), 1250, "Coal", "fleet"),
        (shuttle(size=3, supply={"Pit": {"rate_tph": 1000, "stock_t": 5e6}}), 1000, "Pit", "production"),
        (shuttle(size=4, supply={"Pit": {"recharge": "3h"}}, railing="flexible"), 2000, "Pit", "recharge"),
        (shuttle({"ships": [ships(2)], "load_tph": 1000, "berthing": "5h"}, size=3), 800, "Port", "berths"),
        # Two trains come 2 h apart, the ship takes 4 h, and only then may the next start.
        (shuttle({"ships": [ships(2)], "stockpiles": {"coal": {"capacity_t": 2e4}}}, size=4), 2e4 / 14, "Port", "pile"),
        # The smaller mine does not hold the other back, so four consists move 10,000 t each in 8 h.
        (
            shuttle(None, {"A1": 2, "B1": 1}, size=4, supply={"B1": {"rate_tph": 500}}, railing="flexible"),
            5000, "Coal", "fleet",
        ),
        # Ships take four times as much a as b, whatever the fleet's demand says.
        (
            shuttle(
                {"ships": [ships(4, {"a": 20_000}), ships(1, {"b": 20_000}, name="T")]},
                {"A1": 1, "B1": 1}, size=4, railing="ships",
                supply={"A1": {"product": "a", "rate_tph": 800}, "B1": {"product": "b"}},
            ),
            1000, "A1", "production",
        ),
    ],
)  # fmt: skip
def test_throughput_names_what_binds_in_the_chain(tree, tonnes_an_hour, limit, kind):
    summary = throughput(tree).summary
    assert summary["tonnes_a_year"] == pytest.approx(8760 * tonnes_an_hour, rel=0.003)
    assert (summary["limit"], summary["limit_kind"]) == (limit, kind)


def test_of_two_nearly_full_parts_the_limit_is_the_one_that_would_add_tonnes():
    # The berth is shut for a twentieth of the time. The mine looks fuller, since its surplus goes into a large pile.
    port = {"ships": [ships(2)], "load_tph": 1000, "stockpiles": {"coal": {"capacity_t": 2e6}}}
    port["maintenance"] = [{"from": "5d", "to": "132h", "every": "10d", "count": 2}]
    study = throughput(shuttle(port, size=3, supply={"Pit": {"rate_tph": 1000}}))
    assert study.summary["tonnes_a_year"] / 8760 == pytest.approx(950, rel=0.005)
    assert (study.summary["limit"], study.summary["limit_kind"]) == ("Port", "berths")
    assert "little room to spare in the production of Pit" in study.finding


@pytest.mark.slow
def test_throughput_prices_the_chain_and_the_maintenance_of_berths():
    port = {
        "ships": [ships(2)],
        "load_tph": 1000,
        "maintenance": [{"from": "50d", "to": "52d", "every": "10d", "count": 2}],
    }
    study = throughput(shuttle(port))
    losses = study.tables["losses"].set_index("cause")["tonnes_a_year"] / 8760
    assert study.summary["tonnes_a_year"] / 8760 == pytest.approx(800, rel=0.003)
    assert losses[["maintenance of berths", "mines, piles and berths"]].tolist() == pytest.approx([200, 450], rel=0.02)


@pytest.mark.parametrize("start", [1, 70])
def test_a_rare_closure_counts_for_its_share_of_the_time(start):
    closure = {"section": "A", "from": f"{start}d", "to": f"{start + 9}d", "every": "90d", "count": 4}
    tonnes = throughput(shuttle(closures=[closure])).summary["tonnes_a_year"]
    assert tonnes == pytest.approx(0.9 * 10_950_000, rel=0.005)


@pytest.mark.slow
def test_failures_of_production_cost_their_share():
    failure = {"kind": "failure", "production": "Pit", "every": "9h", "duration": {"mean": "1h"}}
    summary = throughput(shuttle(size=2, supply={"Pit": {"rate_tph": 1000}}, disturbances=[failure])).summary
    assert summary["tonnes_a_year"] == pytest.approx(0.9 * 8_760_000, rel=0.025)
    assert (summary["limit"], summary["warnings"]) == ("Pit", [])


def test_a_sweep_of_the_pile_is_judged_at_the_port():
    study = meetpass.sweep(case("full-yard"), "ports.Port.stockpiles.coal.capacity_t", [20_000, 40_000], workers=1)
    means = study.tables["sweep"].set_index("measure")["mean"]
    assert study.summary["measure"] == "time_in_port"
    assert [means[own].tolist() for own in ("ship_wait", "demurrage", "shipped_t")] == [[600, 0], [6000, 0], [4e4, 4e4]]


def test_measures_that_would_mislead_are_warned_of():
    def warnings(measure):
        return " ".join(meetpass.compare(case("full-yard"), measure=measure, workers=1).summary["warnings"])

    assert "more capacity cannot ship more tonnes" in warnings("shipped_t")
    assert "may stand idle at their base" in warnings("weighted_delay")
    assert warnings("demurrage") == ""


def test_sidings_weighs_a_pile_and_a_berth_whatever_the_ports_name(tmp_path):
    tree = case("full-yard")
    tree["network"]["lines"]["main"][0]["name"] = port = "St. Mary"
    tree["fleets"][0] |= {"base": port, "dump": port}
    tree["ports"] = {port: tree["ports"]["Port"]}
    study = meetpass.sidings(tree, measure="demurrage", workers=1, out=tmp_path, report=False)
    savings = study.tables["candidates"].set_index(["change", "section"])["saving"]
    assert (savings["pile", port], savings["berth", port]) == (6000, 0)
    assert study.summary["chosen"] == [f"room for 40,000 t of coal at {port}"]
    assert meetpass.run(tmp_path / "improved.yaml").summary["demurrage"] == 0


@pytest.mark.parametrize(
    ("today", "target", "size"), [(1, None, 2), (5, None, 2), (1, 1080, 1), (4, 0, 2), (1, -1, None)]
)
def test_a_fleet_is_sized_for_the_ships(today, target, size):
    # One consist keeps ships waiting for 1,080 min. Two unload at 8, 10, 16 and 18 h, just in time.
    tree = case("breakdown") | {"breakdowns": []}
    tree["fleets"][0]["size"] = today
    assert meetpass.fleet(tree, measure="ship_wait", target=target, workers=1).summary["size"] == size
