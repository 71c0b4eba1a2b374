"""A user's file, with the files beside it that it imports, as source that any process or machine can load."""

import ast
import builtins
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec, resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple


class Source(NamedTuple):
    path: str
    code: bytes
    is_package: bool = False


class UsersFile(NamedTuple):
    name: str
    """The file's name as a module."""
    sources: Mapping[str, Source]

    @classmethod
    def read(cls, path: Path) -> "UsersFile":
        name, path = f"meetpass_user_{path.stem.replace('.', '_')}", path.absolute()
        sources = {name: Source(str(path), path.read_bytes())}
        waiting = [name]
        while waiting:
            for imported in _imports(module_name := waiting.pop(), sources[module_name]):
                if imported not in sources and (source := _beside(path.resolve().parent, imported)):
                    sources[imported] = source
                    waiting.append(imported)
        return cls(name, sources)

    def load(self) -> ModuleType:
        """Run it afresh, so that it keeps no notes from an earlier run, and gets no module of another dispatcher."""
        return _importer.load(self)


def _imports(name: str, source: Source) -> Iterator[str]:
    """Every module that the source may import, also within a function. What is wrong with it shows when it is run."""
    package = name if source.is_package else name.rpartition(".")[0]
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source.code)):
            if not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            with suppress(ImportError):
                within = ""
                if isinstance(node, ast.ImportFrom):
                    within = resolve_name("." * node.level + (node.module or ""), package) + "."
                for parts in ((within + alias.name).split(".") for alias in node.names):
                    yield from (".".join(parts[: length + 1]) for length in range(len(parts)))


def _beside(folder: Path, name: str) -> Source | None:
    parts = name.split(".")
    if parts[0] in (*sys.stdlib_module_names, "meetpass"):
        return None
    place = folder.joinpath(*parts)
    for file, is_package in ((place / "__init__.py", True), (place.with_suffix(".py"), False)):
        if file.is_file():
            return Source(str(file), file.read_bytes(), is_package)
    return Source(str(place / "__init__.py"), b"", True) if place.is_dir() and _is_only_a_folder(parts[0]) else None


def _is_only_a_folder(name: str) -> bool:
    """As in Python, a folder without __init__.py does not hide an installed package."""
    others = (finder.find_spec(name, None) for finder in sys.meta_path if finder is not _importer)
    return not any(spec and spec.origin for spec in others)


class _Loaded(NamedTuple):
    sources: Mapping[str, Source]
    modules: dict[str, ModuleType]


class _Importer(MetaPathFinder, Loader):
    """Serves one file's sources at a time. Threads may run several, so each import first brings back its own."""

    def __init__(self) -> None:
        self._loaded = _Loaded({}, {})
        self._lock = threading.RLock()

    @property
    def _sources(self) -> Mapping[str, Source]:
        return self._loaded.sources

    def load(self, file: UsersFile) -> ModuleType:
        with self._lock:
            self._serve(_Loaded(file.sources, {}))
            if self not in sys.meta_path:
                sys.meta_path.insert(0, self)
            # Dataclasses look their module up by name.
            module = sys.modules[file.name] = module_from_spec(self._spec(file.name))
            self.exec_module(module)
            return module

    def _serve(self, loaded: _Loaded) -> None:
        if loaded is not self._loaded:
            for name in self._sources:
                if getattr(sys.modules.get(name), "__loader__", None) is self:
                    self._loaded.modules[name] = sys.modules.pop(name)
            self._loaded = loaded
            sys.modules.update(loaded.modules)

    def _import(self, loaded: _Loaded, *arguments: Any, **keywords: Any) -> ModuleType:
        with self._lock:
            self._serve(loaded)
            return builtins.__import__(*arguments, **keywords)

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return self._spec(fullname) if fullname in self._sources else None

    def _spec(self, name: str) -> ModuleSpec:
        source = self._sources[name]
        spec = ModuleSpec(name, self, origin=source.path)
        spec.has_location = True
        spec.submodule_search_locations = [str(Path(source.path).parent)] if source.is_package else None
        return spec

    def exec_module(self, module: ModuleType) -> None:
        source = self._sources[module.__name__]
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": partial(self._import, self._loaded)}
        exec(compile(source.code, source.path, "exec"), vars(module))


_importer = _Importer()
