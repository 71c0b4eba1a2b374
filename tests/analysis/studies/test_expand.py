"""The cheapest way to carry more, and the money of a programme. Each case works out its answer in its first lines."""

import itertools
import math

import meetpass
import numpy as np
import pytest
from formula_railway import FormulaJudge
from meetpass.analysis.studies.expand.expansion import target_of
from meetpass.analysis.studies.expand.frontier import FrontierSearch
from meetpass.analysis.studies.programme.purchases import Search
from meetpass.scenarios.changes.catalogue import WEIGHED, proposed
from meetpass.scenarios.changes.change import Change
from meetpass.scenarios.changes.listing import listed
from railways import CASES

slow = pytest.mark.slow
GROWTH, BRIDGE = CASES / "money" / "growth.yaml", CASES / "expand" / "bridge.candidates.yaml"
CONSIST = {"name": "Consist", "add_consist": "Coal", "cost": 30e6}
WAGONS = {"name": "Wagons", "set": "fleets.Coal.payload_t", "to": 11000, "cost": 8e6}


def of_case(study, name, **options):
    source, candidates = (CASES / "expand" / f"{name}{end}" for end in (".yaml", ".candidates.yaml"))
    return study(source, candidates=candidates, workers=1, **options)


def test_what_a_change_needs_counts_in_its_cost(tmp_path):
    found = meetpass.expand(GROWTH, candidates=BRIDGE, to=48e6, workers=1, out=tmp_path, report=False)
    assert (found.summary["chosen"], found.summary["cost"], found.summary["reached"]) == (
        ["Another consist"],
        30e6,
        True,
    )
    assert "Stronger bridge" in found.finding
    assert meetpass.load(tmp_path / "improved.yaml").fleets[0].size == 3


def test_the_frontier_has_each_set_that_no_cheaper_set_matches():
    frontier = meetpass.expand(GROWTH, candidates=[CONSIST | {"most": 2}, WAGONS], workers=1).tables["frontier"]
    assert list(frontier["cost"] / 1e6) == [0, 8, 30, 38, 60, 68]
    assert list(frontier["tonnes_a_year"] / 1e6) == pytest.approx([43.8, 48.18, 65.7, 72.27, 87.6, 96.36], rel=1e-3)
    assert set(frontier["limit"]) == {"the fleet Coal"}


def test_a_pair_is_found_and_a_target_out_of_reach_is_owned_up_to():
    found = of_case(meetpass.expand, "prices-nothing-pays-pair", to="50%")
    assert (found.summary["chosen"], found.summary["reached"]) == (["Consist", "Loader"], False)
    assert found.summary["tonnes_a_year"] == pytest.approx(51.1e6, rel=1e-3)
    assert list(found.tables["parts"]["tonnes_a_year"]) == pytest.approx([7.3e6, 7.3e6], rel=0.01)


def test_a_change_without_a_cost_is_worth_no_more_than_the_same_gain_costs():
    """The wagons add a fifth of what a consist does, and earn 2 on each of 4.38 Mt for ten years."""
    candidates = [CONSIST, WAGONS | {"cost": None}]
    found = meetpass.expand(GROWTH, candidates=candidates, to="5%", workers=1)
    (row,) = found.tables["unpriced"].itertuples()
    assert found.summary["chosen"] == ["Consist"]
    assert (row.earns, row.worth_paying) == pytest.approx((8.76e6 * (1 - 1.07**-10) / 0.07, 6e6), rel=0.01)


def test_changes_that_exclude_each_other_are_not_bought_together():
    found = meetpass.expand(GROWTH, candidates=[CONSIST, WAGONS | {"excludes": "Consist"}], to="70Mt", workers=1)
    assert (found.summary["chosen"], found.summary["reached"]) == (["Consist"], False)


@slow
def test_tonnes_that_starve_the_timetable_do_not_count():
    frontier = of_case(meetpass.expand, "programme-starves-timetable").tables["frontier"]
    assert list(frontier["tonnes_a_year"]) == pytest.approx([21.9e6, 65.7e6], rel=0.005)


@slow
def test_a_line_without_fleets_is_expanded_in_trains_a_day():
    """B allows 1440 / 40 trains a day, and A 1440 / 25. With B doubled, one direction can starve the other."""
    source = CASES / "expand" / "capacity-relief-size.yaml"
    frontier = meetpass.expand(source, candidates=[{"add_track": "B", "cost": 1}], workers=1).tables["frontier"]
    assert list(frontier["trains_a_day"]) == pytest.approx([36, 57.6], rel=0.005)


@slow
def test_the_gain_of_a_relief_is_as_exact_as_the_capacity():
    found = meetpass.capacity(CASES / "expand" / "capacity-relief-size.yaml", workers=1)
    assert found.tables["limits"]["trains_a_day"][0] == pytest.approx(21.6, abs=0.1)


@pytest.mark.parametrize(("count", "share"), [(4, 1), (7, 0.6)])
def test_the_search_finds_what_brute_force_does_in_fewer_runs(count, share):
    tried = every = 0
    for seed in range(12):
        railway, known = FormulaJudge(seed, count), {}

        class Measuring:
            slight = 1e-6

            def loads(self, choices, railway=railway, known=known):
                known.update((choice, railway.capacity(choice)) for choice in choices)

        def cost(choice, railway=railway):
            return sum(railway.costs[n, 0] for n in choice)

        counts = itertools.product(*(range(most + 1) for most in railway.most))
        sets = [tuple(n for n, times in enumerate(each) for _ in range(times)) for each in counts]
        target = (railway.capacity(()) + 3 * max(map(railway.capacity, sets))) / 4
        Measuring().loads([(), *((n,) for n in range(count))])
        search = FrontierSearch(Measuring(), known, dict(enumerate(railway.most)), cost, lambda _: True)
        list(search.for_the_target(target, lambda: False))
        cheapest = [min(cost(one) for one in among if railway.capacity(one) >= target) for among in (known, sets)]
        assert cheapest[0] == cheapest[1]
        tried, every = tried + len(known), every + len(sets)
    assert tried < share * every


@pytest.mark.parametrize(
    ("given", "target"), [("25%", (0.25, True)), ("75 Mt", (75e6, False)), ("1,200", (1200, False))]
)
def test_a_target_is_a_gain_or_an_amount(given, target):
    assert target_of(given) == target


@pytest.mark.parametrize("target", ["more", "-5%", "7,5Mt", "nan", 25])
def test_a_target_that_cannot_be_meant_is_refused(target):
    with pytest.raises(meetpass.InputError, match="25%"):
        meetpass.expand(GROWTH, candidates=[CONSIST], to=target, workers=1)


@pytest.mark.parametrize(
    ("links", "words"),
    [
        (["needs: [B]", "needs: [A]"], "line [23].*'[AB]' needs '[AB]', which needs"),
        (["needs: [Bee]", "most: 1"], "line 2.*no candidate is named 'Bee'"),
        (["needs: [B]", "excludes: [A]"], "line 2.*could never be built"),
    ],
)
def test_links_that_cannot_hold_are_refused_with_their_place(tmp_path, links, words):
    rows = [f"  - {{name: {name}, add_consist: Coal, cost: 1, {link}}}" for name, link in zip("AB", links, strict=True)]
    (path := tmp_path / "list.yaml").write_text("\n".join(["candidates:", *rows]))
    with pytest.raises(meetpass.InputError, match=words):
        listed(meetpass.load(GROWTH), path, print)


def test_a_life_is_bought_again_and_what_is_left_of_it_is_credited():
    """It works in years 3 to 10, so it is paid for in years 1 and 6, and two of its ten years are left."""
    change = Change("consist", "Coal", "", (), cost=100, cost_a_year=-1, lead=2, life=5)
    by_hand = 100 / 1.07 + 100 / 1.07**6 - 40 / 1.07**10 - sum(1.07**-year for year in range(3, 11))
    assert change.present_cost_from(meetpass.load(GROWTH).spec.prices, 3, 10) == pytest.approx(by_hand)


@pytest.mark.parametrize(("lead", "owned"), [(1, [(), (1,), (1,)]), (2, [(), (0,), (0,)])])
def test_what_comes_too_late_is_not_bought(lead, owned):
    judge = FormulaJudge(0, 2)
    judge.capacity = lambda choice: 1.5 if choice else 1.05
    assert Search(judge, np.array([[9.0, 8, 7], [3, 2, 1]]), [1, 1], [1, 1.1, 1.2], [0, lead]).cheapest().owned == owned


def test_a_year_that_nothing_is_ready_for_is_not_met():
    found = meetpass.programme(GROWTH, candidates=[CONSIST | {"lead": 3}], growth=0.08, years=4, workers=1)
    assert found.summary["unmet_year"] == 2


@pytest.mark.parametrize(
    ("name", "growth", "years", "cost"),
    [
        ("lease-horizon", 0.05, 4, 20e6 / 1.08**3),
        ("order-of-list", 0.05, 6, 5e6 / 1.08 + 50e6 / 1.08**3),
        pytest.param("crash-on-mapping", 0.06, 8, 22_473_713, marks=slow),
        pytest.param("starves-timetable", 0.1, 6, 60e6 / 1.08**2, marks=slow),
    ],
)
def test_a_programme_costs_what_a_finance_department_would_find(name, growth, years, cost):
    found = of_case(meetpass.programme, f"programme-{name}", growth=growth, years=years)
    assert found.summary["present_cost"] == pytest.approx(cost, abs=1)


@slow
def test_a_programme_pays_ahead_for_what_a_purchase_needs():
    """Year 2 needs the wagons, and so the bridge, which is paid for two years before."""
    candidates = [WAGONS | {"needs": ["Bridge"]}, {"name": "Bridge", "edits": [], "cost": 1e6, "lead": 2}, CONSIST]
    found = meetpass.programme(GROWTH, candidates=candidates, growth=0.08, years=2, workers=1)
    assert found.tables["programme"][["year", "name"]].values.tolist() == [[0, "Bridge"], [2, "Wagons"]]
    assert found.summary["present_cost"] == pytest.approx(1e6 + 8e6 / 1.07**2)


@slow
def test_sidings_names_a_pair_that_pays_where_no_single_change_does():
    found = of_case(meetpass.sidings, "prices-nothing-pays-pair")
    npv = next(said.data["npv"].value for said in found.answer.evidence if "--add 2" in said.text)
    assert (found.summary["chosen"], npv) == ([], pytest.approx(41_257_107, rel=0.01))
    assert "16.2 Mt" in found.finding


@slow
def test_every_kind_in_the_catalogue_can_be_built():
    crew = {"set": "classes.loaded.crew", "to": {"duty": "8h", "relief": "2h"}}
    line = meetpass.load({"extends": "ore-line", "edits": [crew, {"set": "fleets.Ore.turnaround", "to": "2h"}]})
    kinds = {change.kind: change for change in proposed(line, WEIGHED)}
    assert set(WEIGHED) - set(kinds) == {"lengthen"}
    built = {
        kind: meetpass.load({"extends": line.tree, "edits": [edit.written for edit in change.edits]})
        for kind, change in kinds.items()
    }
    longer = built["long_trains"]
    loops = [section for section in longer.network.sections.values() if section.kind == "siding"]
    assert longer.fleets[0].payload_t == pytest.approx(1.1 * 34200)
    assert min(loop.room_m(1) or math.inf for loop in loops) >= longer.classes["loaded"].length_m > 4000


def test_each_edit_of_the_choice_has_the_cost_of_its_own_candidate():
    faster = [{"set": f"fleets.Coal.{work}", "to": 30} for work in ("load", "unload")]
    candidates = [
        {"name": "Consist", "add_consist": "Coal", "cost": 30, "most": 2},
        {"name": "Faster", "edits": faster, "cost": 8},
    ]
    # Four consists on a cycle of 180 minutes carry 116.8 Mt, and three carry 87.6 Mt.
    study = meetpass.expand(CASES / "money" / "growth.yaml", candidates=candidates, to="100Mt", workers=1)
    assert sorted(edit["cost"] for edit in study.answer.edits) == [0, 8, 30, 30]
