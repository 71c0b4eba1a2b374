"""The coal chain at `now`: its stocks, and the ships that have not left."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...chain.model import Chain, Ship, Store, kilograms
from ...errors import KeyPath, Mistakes
from ...formats.wording import some
from ...schema.now import NowSpec
from ...schema.times import ticks
from .trains import MOST_NAMED


def chain_from_now(chain: Chain, spec: NowSpec, mistakes: Mistakes) -> Chain:
    chain, time = _with_stocks(chain, spec, mistakes), ticks(spec.time)
    ships = {ship.name: ship for ship in chain.ships}
    listed: dict[str, Ship] = {}
    for place, row in enumerate(spec.ships):
        path = ("now", "ships", place)
        if mistakes.knows("ship", row.ship, ships, (*path, "ship")):
            ship = ships[row.ship]._replace(gap=None)
            ship = ship.arriving(min(ship.arrive, time))
            ship = ship if row.berthed is None else ship._replace(berthed_for=time - ticks(row.berthed))
            listed[row.ship] = ship if row.berth is None else _at_berth(ship, row.berth - 1, row.loaded_t)
            for fault in _faults_at_berth(chain, listed[row.ship], list(listed.values())):
                mistakes.add(path, fault)
    gone = [
        name
        for name, ship in ships.items()
        if name not in listed and ship.arrive + (port := chain.ports[ship.port]).berthing + port.loading(ship) <= time
    ]
    if gone:
        message = (
            f"{some(gone, MOST_NAMED)} could have been loaded by now, "
            f"and {'are' if gone[1:] else 'is'} assumed to have left. "
        )
        mistakes.warn(("now",), message + "List under 'ships' each ship that is still in port.")
    for name in gone:
        del ships[name]
    here = [ship._replace(gap=None) if ship.arrive <= time else ship for ship in (ships | listed).values()]
    return replace(chain, ships=tuple(sorted(here, key=lambda ship: (ship.berth is None, ship.arrive))))


def _with_stocks(chain: Chain, spec: NowSpec, mistakes: Mistakes) -> Chain:
    def stocked(store: Store, tonnes: float, path: KeyPath) -> Store:
        if store.capacity is not None and kilograms(tonnes) > store.capacity:
            mistakes.add(path, f"{tonnes:,.10g} t are more than its 'capacity_t'. Lower the one, or raise the other.")
        return store._replace(stock=kilograms(tonnes))

    mines, ports = dict(chain.mines), dict(chain.ports)
    for name, row in spec.mines.items():
        if mistakes.knows("mine", name, mines, path := ("now", "mines", name)):
            store = mines[name].store if row.stock_t is None else stocked(mines[name].store, row.stock_t, path)
            ready = tuple((track, ticks(spec.time) + ticks(time)) for track, time in row.ready_in.items())
            mines[name] = mines[name]._replace(store=store, recharged_at=ready)
    for name, stocks in spec.stockpiles.items():
        if mistakes.knows("port", name, ports, ("now", "stockpiles", name)):
            piles = dict(ports[name].piles)
            for product, tonnes in stocks.items():
                if mistakes.knows("product", product, piles, path := ("now", "stockpiles", name, product)):
                    piles[product] = stocked(piles[product], tonnes, path)
            ports[name] = ports[name]._replace(piles=piles)
    return replace(chain, mines=mines, ports=ports)


def _at_berth(ship: Ship, berth: int, loaded_t: float) -> Ship:
    """Products are loaded in the order that they are listed."""
    cargo, on_board = {}, kilograms(loaded_t)
    for product, amount in ship.cargo.items():
        cargo |= {product: amount - on_board} if amount > on_board else {}
        on_board = max(0, on_board - amount)
    return ship._replace(berth=berth, cargo=cargo)


def _faults_at_berth(chain: Chain, ship: Ship, listed: Sequence[Ship]) -> Iterator[str]:
    if ship.berth is None:
        return
    port, berthed = (
        chain.ports[ship.port],
        [in_port for in_port in listed if in_port.port == ship.port and in_port.berth is not None],
    )
    if ship.berth >= port.berths:
        yield f"{ship.port} has no berth {ship.berth + 1}. Correct 'berth'."
    if other := next((at_berth for at_berth in berthed if at_berth.berth == ship.berth and at_berth is not ship), None):
        yield f"{other.name} and {ship.name} are both at berth {ship.berth + 1}. Correct one."
    if not ship.cargo:
        yield f"{ship.name} has all its cargo on board. Lower 'loaded_t', or take the row out."
    for product in ship.cargo:
        wanted, stock = sum(ship.cargo.get(product, 0) for ship in berthed), port.piles[product].stock
        if wanted > stock:
            yield (
                f"{ship.name} is being loaded, but the ships at the berths still need {wanted / 1000:,.10g} t of "
                f"{product} and the pile has {stock / 1000:,.10g} t. Raise its 'stock_t', or put the ship at anchor."
            )
