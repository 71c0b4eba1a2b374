"""Put the rows of each table where a scenario file would have them."""

from collections.abc import Callable, Collection, Iterable
from datetime import date
from typing import Any, NamedTuple

from ...errors import InputError, KeyPath, Mistakes, spelt, suggestion
from ...schema.json_schema import Schema, reference, scenario_schema
from ...schema.scenario import DEFAULT_TRACKS, MOST_SECTIONS
from ..salvage import Tree
from .columns import forms
from .grid import MOST_ROWS, IsColumn, Table, folded
from .records import Reader, Record, body

_DEFAULT_LINE = "main"


class _Layout(NamedTuple):
    """`row` is the schema of a row, to which the table adds `more` columns."""

    row: Schema
    required: tuple[str, ...]
    more: tuple[str, ...] = ()
    own_name: str | None = None


def _layouts() -> dict[str, _Layout]:
    definitions = scenario_schema()["definitions"]

    def whole(name: str, *more: str, own_name: str | None = None) -> _Layout:
        return _Layout(reference(name), tuple(definitions[name].get("required", ())), more, own_name)

    return {
        "classes": _Layout(reference("ClassSpec"), ("name",), ("name",), "class"),
        "sections": whole("SectionSpec", "line", own_name="section"),
        "trains": whole("TrainSpec", own_name="train"),
        "stops": _Layout(reference("StopSpec"), ("section",), ("train", "section", "run")),
        "connections": whole("ConnectionSpec"),
        "closures": whole("ClosureSpec"),
        "fleets": whole("FleetSpec", own_name="fleet"),
        "mines": _Layout(reference("MineSpec"), ("mine",), ("fleet", "mine")),
        "supply": _Layout(reference("SupplySpec"), ("mine",), ("mine",)),
        "ports": _Layout(reference("PortSpec"), ("port",), ("port",)),
        "stockpiles": _Layout(reference("PileSpec"), ("product",), ("port", "product")),
        "ships": whole("ShipSpec", "port", own_name="ship"),
        "maintenance": whole("MaintenanceSpec", "port"),
        "breakdowns": whole("BreakdownSpec"),
        "disturbances": _Layout(definitions["ScenarioSpec"]["properties"]["disturbances"]["items"], ("kind",)),
        "positions": _Layout(reference("ConsistPositionSpec"), ("section",), ("train",)),
        "uncertain": _Layout(reference("UncertainSpec"), ("set",)),
        "known": whole("KnownSpec"),
    }


TABLES = tuple(_layouts())


class Assembly:
    """Adds tables to a tree, after whatever it holds already."""

    def __init__(self, tree: Tree, mistakes: Mistakes, start_date: date | None) -> None:
        self._tree, self._mistakes, self._start_date = tree, mistakes, start_date
        self.unread: set[str] = set()
        """The tables that could not be read at all."""

    def add(self, name: str, open_table: Callable[[IsColumn], Table[Any]], decimal: str | None = None) -> None:
        try:
            self._add(name, open_table, decimal)
        except InputError as error:
            self._mistakes.include(error)
            self.unread.add(name)

    def _add(self, name: str, open_table: Callable[[IsColumn], Table[Any]], decimal: str | None) -> None:
        layout = _layouts()[name]
        more = {key: reference("Time" if key == "run" else "Name") for key in layout.more}
        shapes = [{"properties": more}, *forms(layout.row)]
        reader = Reader(shapes, layout.own_name or "name", self._names(), self._mistakes)
        table = open_table(reader.is_column)
        rows = body(table, MOST_SECTIONS if name == "sections" else MOST_ROWS)
        records = reader.records(table, rows, layout.required, decimal, self._start_date)
        special = {"classes": self._classes, "sections": self._sections, "stops": self._stops, "mines": self._mines}
        special["positions"] = self._positions
        if name in special:
            special[name](records)
        elif name in ("supply", "ports"):
            self._by_name(records, name, layout.required[0])
        elif "port" in layout.more:
            self._of_ports(records, name)
        else:
            for record in records:
                items = self._container((name,), list)
                items.append(self._entry(record, (name, len(items))))
        if not rows and name != "sections" and (table.delimiter or (name == "ships" and self._tree.get("ports"))):
            self._mistakes.include_warning(f"{table.source}: has no rows under its header, so it adds no {name}.")
        if name == "sections" and not rows and not self._container(("network", "lines"), dict):
            raise InputError(f"{table.source}: has no rows under its header. List the sections there.")

    def _names(self) -> dict[str, str]:
        network, classes = self._tree.get("network"), self._tree.get("classes")
        lines = network.get("lines") if isinstance(network, dict) else None
        entries = (
            [entry for line in lines.values() if isinstance(line, list) for entry in line]
            if type(lines) is dict
            else []
        )
        sections = [entry.get("name") for entry in entries if isinstance(entry, dict)]
        return {folded(str(name)): str(name) for name in (*sections, *(classes if type(classes) is dict else ()))}

    def _container(self, path: KeyPath, kind: type) -> Any:
        """The list or mapping at `path`. Where the file has something else there, the schema's check will say so."""
        node: Any = self._tree
        for depth, step in enumerate(path, start=1):
            wanted = kind if depth == len(path) else list if isinstance(path[depth], int) else dict
            if isinstance(node, dict) and node.get(step) is None:
                node[step] = wanted()
            node = node[step] if isinstance(node[step], wanted) else wanted()
        return node

    def _entry(self, record: Record, path: KeyPath, leave_out: Collection[str] = ()) -> Tree:
        """The row as a mapping that will stand at `path`."""
        self._mistakes.comes_from(path, record.place)
        for key, held in record.spoilt.items():
            self._mistakes.spoil((*path, *key), held)
        entry: dict[Any, Any] = {}
        for key in sorted(record.values, key=len):
            if key[0] not in leave_out and not put(entry, key, record.values[key]):
                self._mistakes.add_at(record.place(key), "this row has both a whole value and a part of it. Keep one.")
                self._mistakes.spoil((*path, *key))
        return entry

    def _classes(self, records: Iterable[Record]) -> None:
        for record in records:
            classes, name = self._container(("classes",), dict), record.values.get(("name",))
            if name is None:
                self._mistakes.spoil(("classes", record.line), record.spoilt)
            elif self._is_new(name, classes, record, "name"):
                classes[name] = self._named_entry(record, ("classes", name), "name", [])

    def _sections(self, records: Iterable[Record]) -> None:
        line = _DEFAULT_LINE
        for record in records:
            line = spelt(
                record.values.get(("line",), line), list(map(str, self._container(("network", "lines"), dict)))
            )
            for holder in ((), ("onward",)):
                _list_tracks(record.values, holder)
            entries = self._container(("network", "lines", line), list)
            entry = self._entry(record, ("network", "lines", line, len(entries)), ["line"])
            entries.append(entry["name"] if set(entry) == {"name"} and not record.spoilt else entry)

    def _stops(self, records: Iterable[Record]) -> None:
        for record, train in self._with_owners(records, "train"):
            section = record.values.get(("section",))
            if section is None:
                continue
            run = record.values.get(("run",))
            if run is not None and self._is_new(section, runs := self._container((*train, "run"), dict), record):
                runs[section] = run
                self._mistakes.comes_from((*train, "run", section), lambda _, row=record: row.place(("run",)))
            if run is None or {("dwell",), ("depart",), ("arrive",), ("pass",)} & set(record.values):
                stops = self._container((*train, "stops"), dict)
                if self._is_new(section, stops, record):
                    stops[section] = self._named_entry(record, (*train, "stops", section), "section", ["train", "run"])

    def _positions(self, records: Iterable[Record]) -> None:
        for record in records:
            path = ("now", "consists" if ("fleet",) in record.values else "trains")
            items = self._container(path, list)
            # A consist's row may carry the name of its train, and a train's a 'no' under 'loaded'.
            unused = ["train"] if path[1] == "consists" else ["loaded", "returning"]
            items.append(self._entry(record, (*path, len(items)), unused))

    def _mines(self, records: Iterable[Record]) -> None:
        for record, fleet in self._with_owners(records, "fleet"):
            mines, mine = self._container((*fleet, "mines"), dict), record.values.get(("mine",))
            if mine is not None and self._is_new(mine, mines, record, "mine"):
                mines[mine] = self._named_entry(record, (*fleet, "mines", mine), "mine", ["fleet"])

    def _by_name(self, records: Iterable[Record], key: str, column: str) -> None:
        for record in records:
            given, name = self._container((key,), dict), record.values.get((column,))
            if name is not None and self._is_new(name, given, record, column):
                given[name] = self._named_entry(record, (key, name), column, [])

    def _of_ports(self, records: Iterable[Record], key: str) -> None:
        for record, port in self._with_owners(records, "port"):
            if key != "stockpiles":
                items = self._container((*port, key), list)
                items.append(self._entry(record, (*port, key, len(items)), ["port"]))
            elif (product := record.values.get(("product",))) and self._is_new(
                product, piles := self._container((*port, key), dict), record, "product"
            ):
                piles[product] = self._named_entry(record, (*port, key, product), "product", ["port"])

    def _named_entry(self, record: Record, path: KeyPath, named_by: str, leave_out: list[str]) -> Tree:
        entry = self._entry(record, path, [named_by, *leave_out])
        self._mistakes.comes_from(path, lambda rest: record.place(rest or (named_by,)))
        return entry

    def _with_owners(self, records: Iterable[Record], what: str) -> Iterable[tuple[Record, KeyPath]]:
        """Each row with the path of its train, fleet or port. A row without one belongs to that of the row above."""
        key = f"{what}s"
        items = self._tree[key] if isinstance(self._tree.get(key), list) else []
        owners = {str(item.get("name")): (key, n) for n, item in enumerate(items) if isinstance(item, dict)}
        owners |= {str(name): (key, name) for name in self._tree[key]} if isinstance(self._tree.get(key), dict) else {}
        name = next(iter(owners)) if len(owners) == 1 else None
        for record in records:
            name = spelt(record.values[what,], owners) if (what,) in record.values else name
            if (what,) in record.spoilt or key in self.unread:
                continue
            if name in owners:
                yield record, owners[name]
            elif name is None:
                self._mistakes.add_at(record.place((what,)), f"names no {what}. Give it in the column '{what}'.")
            elif not self._mistakes.lost(name) and (what,) in record.values:
                self._mistakes.add_at(record.place((what,)), f"unknown {what} '{name}'. {suggestion(name, owners)}")

    def _is_new(self, name: str, given: Tree, record: Record, column: str = "section") -> bool:
        if name in given:
            self._mistakes.add_at(record.place((column,)), f"'{name}' is given twice. Keep one.")
        return name not in given


def put(entry: Any, path: KeyPath, value: Any) -> bool:
    """Set a value deep in a mapping. False where a whole value stands in the way."""
    for step in path[:-1]:
        if isinstance(entry, dict):
            entry = entry.setdefault(step, {})
        elif isinstance(entry, list) and isinstance(step, int):
            entry = entry[step]
    if not isinstance(entry, dict):
        return False
    entry[path[-1]] = value
    return True


def _list_tracks(values: dict[KeyPath, Any], holder: KeyPath) -> None:
    """Columns such as tracks.2.length_m describe some of the tracks. The count or the kind says how many there are."""
    path = (*holder, "tracks")
    numbers = [int(key[len(path)]) for key in values if key[: len(path)] == path and len(key) > len(path)]
    usual = "siding" if not holder and any(str(key[0]).startswith("post_") for key in values) else "track"
    count = str(values.get(path, DEFAULT_TRACKS.get(values.get((*holder, "kind"), usual), 1)))
    if numbers and count.isdecimal() and len(count) < 4:
        values[path] = [{} for _ in range(max(int(count), max(numbers) + 1))]
