"""The earliest times that keep a timetable's routes and its order on each track."""

import numpy as np

from ..compiled import Table, entry
from ..instants import FOREVER
from .model import Model, private_copy, slots_in_order
from .stays import EARLIER, Sequences, build_sequences, find_stays, link_after, queue, restore, retime, save
from .timetable import set_times


@entry
def adopt(model: Model, order: Sequences, slots: Table) -> bool:
    """Read the orders off the timetable in the model. `slots` has the taken ones by resource and time."""
    find_stays(model, order)
    for place in range(len(slots)):
        stay = slots[place, 0]
        if order.stays[stay].live:
            link_after(order, stay, order.beside[order.stays[stay].ring, EARLIER])
    order.state[0].mark += 1
    order.state[0].trail = 0
    for op in range(len(model.ops)):
        if model.ops[op].start < FOREVER:
            queue(order, op, model.ops[op].start)
            if not model.info[0].gap:
                save(model, order, op)
                model.ops[op].start = model.ops[op].done = 0
    timed = retime(model, order)
    if not timed:
        restore(model, order)
    return timed


def retimed(shared: Model, start: np.ndarray, previous_trip: np.ndarray | None = None) -> np.ndarray | None:
    """None if no times fit that order."""
    model = private_copy(shared, 0)
    set_times(model, start, model.trains["previous_trip"].copy() if previous_trip is None else previous_trip)
    order = build_sequences(model)
    return model.ops["start"].copy() if adopt(model, order, slots_in_order(model)) else None
