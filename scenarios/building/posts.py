"""A line given as its sidings and their kilometre posts, written out as sections with the single track between."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import KeyPath, Mistakes, any_case
from ..reading.salvage import Tree
from ..schema.scenario import NetworkSpec, SectionSpec, StretchSpec
from ..schema.units import in_any_unit
from .network import section_of

_POST_KEYS = (*in_any_unit("post_km"), "onward")
_Entries = Sequence[SectionSpec | str]


def has_posts(entries: _Entries) -> bool:
    return any(isinstance(entry, SectionSpec) and (entry.post_km is not None or entry.onward) for entry in entries)


def written_out(network: NetworkSpec, written: Mapping[Any, Any], mistakes: Mistakes) -> Tree:
    """The lines as `written`, with those that have posts as plain lists of sections."""
    homes: dict[str, SectionSpec] = {}
    named = [
        (entry, place in (0, len(entries) - 1))
        for entries in network.lines.values()
        for place, entry in enumerate(entries)
        if isinstance(entry, SectionSpec)
    ]
    # Where a branch ends on another line, the junction is a siding of that line and no terminal.
    for spec, _ in sorted(named, key=lambda entry: (_only_names(entry[0]), entry[1])):
        homes.setdefault(spec.name, spec)
    lines = {
        line: tuple(_joining(entry, homes, network, line, place, mistakes) for place, entry in enumerate(entries))
        for line, entries in network.lines.items()
    }
    return {
        line: _line(entries, as_written, homes, ("network", "lines", line), mistakes)
        if has_posts(entries)
        else as_written
        for (line, entries), as_written in zip(lines.items(), written.values(), strict=True)
    }


def _joining(
    spec: SectionSpec | str,
    homes: Mapping[str, SectionSpec],
    network: NetworkSpec,
    line: str,
    place: int,
    mistakes: Mistakes,
) -> SectionSpec | str:
    """A branch's end with only a name and a post joins another line's section, though the letter case differs."""
    entries = network.lines[line]
    if isinstance(spec, str) or not _only_names(spec) or spec.post_km is None or place not in (0, len(entries) - 1):
        return spec
    first, *_ = (home for name, home in homes.items() if any_case(name) == any_case(spec.name))
    if first.name == spec.name or any(first is entry for entry in entries):
        return spec
    message = (
        f"'{spec.name}' was taken as '{first.name}', where the lines join; give it a 'kind' if it is another place."
    )
    mistakes.warn(("network", "lines", line, place), message)
    return spec.model_copy(update={"name": first.name})


def _only_names(spec: SectionSpec) -> bool:
    """With nothing but a name and a post, an entry joins the section of that name, if there is one."""
    return spec.model_fields_set <= {"name", *_POST_KEYS}


def _line(
    entries: _Entries, written: Sequence[Any], homes: Mapping[str, SectionSpec], path: KeyPath, mistakes: Mistakes
) -> list[Any]:
    specs = [SectionSpec.model_construct(name=entry) if isinstance(entry, str) else entry for entry in entries]
    posts = [spec.post_km for spec in specs if spec.post_km is not None] or [0]
    rising = posts[-1] >= posts[0]
    sections: list[tuple[Any, KeyPath]] = []
    for place, spec in enumerate(specs):
        here = (*path, place)
        if spec.post_km is None:
            message = f"'{spec.name}' has no post, unlike the rest of its line. Give it 'post_km' or 'post_mi'."
            mistakes.add(here, message, unless_spoilt=[here])
        if place:
            before = specs[place - 1]
            stretch = {"name": f"{before.name}-{spec.name}", **((before.onward and written[place - 1]["onward"]) or {})}
            stretch["length_m"] = _metres_between(before, spec, rising, homes, here, mistakes)
            sections.append((stretch, (*path, place - 1, "onward")))
        if isinstance(entries[place], str) or (_only_names(spec) and homes[spec.name] is not spec):
            sections.append((spec.name, here))
        else:
            entry = _place(spec, written[place], at_end=place in (0, len(specs) - 1))
            sections.append((_slopes(spec, specs[place - 1].onward if place else None) | entry, here))
    if specs[-1].onward:
        mistakes.add((*path, len(specs) - 1, "onward"), f"the line ends at '{specs[-1].name}'. Remove 'onward'.")
    for place, (_, written_at) in enumerate(sections):
        mistakes.moved((*path, place), written_at)
    return [section for section, _ in sections]


def _place(spec: SectionSpec, written: Tree, at_end: bool) -> Tree:
    entry = {key: value for key, value in written.items() if key not in _POST_KEYS}
    entry.setdefault("kind", "terminal" if at_end else "siding")
    if spec.run is None and not section_of(spec).length_m:
        return entry if entry["kind"] == "terminal" else entry | {"run": 0}
    if spec.speed_kmh is None and spec.onward:
        return entry | {key: value for key, value in written["onward"].items() if key in in_any_unit("speed_kmh")}
    return entry


def _slopes(spec: SectionSpec, before: StretchSpec | None) -> Tree:
    """The gradient changes at the post, so a siding has the mean of those on its two sides."""
    if spec.profile or not section_of(spec).length_m:
        return {}
    found = {}
    for key in ("gradient", "curve_resistance"):
        sides = []
        for stretch, end in ((before, None), (spec.onward, 0)):
            if stretch is not None:
                rows = [row for row in stretch.profile if end is None or row.at_m <= end]
                values = (getattr(row, key) for row in (*rows[::-1], stretch))
                sides.append(next((value for value in values if value is not None), 0))
        found |= {key: sum(sides) / len(sides)} if any(sides) else {}
    return found


def _metres_between(
    before: SectionSpec,
    after: SectionSpec,
    rising: bool,
    homes: Mapping[str, SectionSpec],
    path: KeyPath,
    mistakes: Mistakes,
) -> float:
    """A post marks the middle of its siding. After a mistake, any length will do."""
    if before.post_km is None or after.post_km is None:
        return 1
    apart = round((after.post_km - before.post_km) * (1000 if rising else -1000), 3)
    taken = sum(section_of(homes.get(post.name, post)).length_m or 0 for post in (before, after)) / 2
    if apart <= 0:
        order = "above" if rising else "below"
        mistakes.add(path, f"the post of '{after.name}' is not {order} that of '{before.name}'. List them in order.")
    elif apart - taken < 1:
        mistakes.add(
            path,
            f"'{before.name}' and '{after.name}' overlap: their middles are {apart:g} m apart, and half their lengths "
            f"make {taken:g} m. Check the posts, the lengths and their units.",
        )
    return max(1, round(apart - taken, 3))
