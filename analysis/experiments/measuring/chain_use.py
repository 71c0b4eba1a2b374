"""How much of the time each part of the chain is needed in a long run."""

from collections.abc import Iterable

from ....scenarios.chain.model import HOUR
from ....scenarios.scenario import Scenario
from ....sim.record.record import Record
from .horizon import YEAR, Horizon


def use_of_the_chain(scenario: Scenario, record: Record, horizon: Horizon) -> dict[str, dict[str, float]]:
    """Shares by kind and place. For a pile, it is the share of the consists' time that they wait for it."""
    chain, happened = scenario.chain, record.chain
    assert chain is not None and happened is not None

    def share(spells: Iterable[tuple[int, float]], among: int = 1) -> float:
        return round(float(horizon.a_year(spells).mean()) / YEAR / among, 6)

    used: dict[str, dict[str, float]] = {"production": {}, "recharge": {}, "berths": {}, "pile": {}}
    loads = {scenario.problem.trains[number].name: trip.load for number, trip in scenario.trips.items()}
    tracks = scenario.problem.tracks_of()
    for name, mine in chain.mines.items():
        taken = [take for take in happened.changes if take.amount < 0 and take.place == name and not take.by_ship]
        if mine.rate:
            used["production"][name] = share((take.time, -take.amount * HOUR / mine.rate) for take in taken)
        if mine.recharge:
            loaders = len(tracks.get(name, ())) or 1
            used["recharge"][name] = share(((take.time, loads[take.by] + mine.recharge) for take in taken), loaders)
    for name, port in chain.ports.items():
        calls = [call for call in happened.calls if call.ship.port == name and call.left is not None]
        if calls:
            spells = ((call.left or 0, port.berthing + port.loading(call.ship)) for call in calls)
            used["berths"][name] = share(spells, port.berths)
    waits = [spell for spell in happened.idle if spell.cause == "pile full"]
    for pile in sorted({spell.detail or "" for spell in waits}):
        spells = ((spell.start, spell.duration) for spell in waits if spell.detail == pile)
        used["pile"][pile] = share(spells, sum(fleet.size for fleet in scenario.fleets))
    return used
