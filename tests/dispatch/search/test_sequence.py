"""`sequence` against the six cases of Liu (2008), Appendix 8."""

import liu
import meetpass
import pytest
from meetpass.dispatch.search.sequence.orders import Move, TabuList, best_insertion, block_moves
from planning import planned


@pytest.mark.parametrize("name", liu.CASES)
def test_the_cases_of_appendix_8_are_no_longer_than_in_table_a8_7(name):
    problem, published = meetpass.load(liu.case(name)).problem, liu.CASES[name][3] - liu.TAIL
    makespan = planned(problem, "sequence", 1500, "makespan")[0]
    # One way, ten trains over S8 leave nothing to choose.
    assert makespan == published if name.endswith("FSS") else makespan <= published


def test_best_insertion_tries_every_train_in_every_place():
    def score(order):
        return sum(a > b for place, a in enumerate(order) for b in order[place:])

    course, tried = best_insertion([2, 0, 3, 1], 3, in_full=True), []
    with pytest.raises(StopIteration) as end:
        orders = next(course)
        while True:
            tried.append(len(orders))
            orders = course.send([score(order) for order in orders])
    assert tried == [3 * 2, 2 * 3, 1 * 4]
    assert end.value.value == [0, 1, 2, 3]


def test_each_train_of_a_block_moves_to_its_ends_and_may_not_move_back():
    order = [0, 1, 2, 3, 4, 5]
    assert set(block_moves(order, [[0, 1, 2], [3], [4, 5]])) == {(1, 0), (2, 0), (0, 2), (1, 2), (5, 4)}
    tabu = TabuList(3)
    tabu.note(order, Move(2, 0))
    order = Move(2, 0).applied(order)
    assert order == [2, 0, 1, 3, 4, 5]
    assert [tabu.forbids(order, move) for move in (Move(0, 2), Move(2, 0), Move(0, 1))] == [True, True, False]
