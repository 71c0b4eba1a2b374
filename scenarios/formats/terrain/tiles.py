"""Heights of the ground, from SRTM's tiles and from GeoTIFFs."""

import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import binary_opening

from ...errors import InputError, sentence
from ..wording import some

_FORMATS = "Give SRTM tiles as .hgt or .hgt.zip, or a GeoTIFF."
_SUFFIXES = (".hgt", ".zip", ".tif", ".tiff")
_TILE = re.compile(r"([NS])(\d\d)_?([EW])(\d{3})", re.IGNORECASE)
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_LOWEST_M, _HIGHEST_M = -450, 8900
"""Beyond these a height stands for a void, whatever the file says."""
_LARGEST_SIDE, _POINTS_A_WINDOW = 14_401, 40
_AT_THE_EDGE, _A_SEAM = 1e-6, 2
"""In degrees, and in points. So many may lie in the gap between two files."""
_M_A_FOOT = 0.3048

Heights = tuple[np.ndarray, np.ndarray]
"""The numbers of the positions that a file covers, and their heights, which are NaN in a void."""


class _Tile(NamedTuple):
    """One degree each way, from north to south. Its edges are also those of its neighbours."""

    path: Path
    member: str | None
    south: int
    west: int
    side: int

    def heights(self, positions: np.ndarray) -> Heights:
        shares = (positions - (self.south + 1, self.west)) * (-1, 1)
        inside = np.flatnonzero((abs(shares - 0.5) <= 0.5 + _AT_THE_EDGE).all(axis=1))
        if not len(inside):
            return inside, np.empty(0)
        rows, columns = (shares[inside] * (self.side - 1)).T
        if self.member is None:
            grid = np.memmap(self.path, ">i2", "r")
        else:
            with zipfile.ZipFile(self.path) as archive:
                grid = np.frombuffer(archive.read(self.member), ">i2")
        return inside, _interpolated(grid.reshape(-1, self.side), rows, columns)


class _GeoTiff(NamedTuple):
    path: Path

    def heights(self, positions: np.ndarray) -> Heights:
        try:
            import rasterio
            import rasterio.warp
        except ImportError:
            raise InputError(f"{self.path}: a GeoTIFF needs rasterio. Run: pip install 'meetpass[maps]'") from None
        with warnings.catch_warnings(action="ignore"), rasterio.open(self.path.resolve(), driver="GTiff") as file:
            if file.crs is None or file.transform.is_identity:
                raise InputError(f"{self.path}: does not say where on the earth it lies. Export it as a GeoTIFF.")
            if file.dtypes[0] == "uint8":
                raise InputError(f"{self.path}: is a picture of the terrain, and has no heights. {_FORMATS}")
            # A projection may fail for places far from its own.
            west, south, east, north = rasterio.warp.transform_bounds(file.crs, "EPSG:4326", *file.bounds)
            is_near = (abs(positions[:, 0] - (south + north) / 2) <= abs(north - south)) & (
                (abs(positions[:, 1] - (west + east) / 2) <= east - west) | (east < west)
            )
            near = np.flatnonzero(is_near)
            x, y = np.array(rasterio.warp.transform("EPSG:4326", file.crs, *positions[near, ::-1].T.tolist()))
            a, b, c, d, e, f = tuple(~file.transform)[:6]
            cells = np.column_stack([d * x + e * y + f, a * x + b * y + c])
            is_inside = ((cells >= 0) & (cells <= file.shape)).all(axis=1)
            # A cell's height is that of its middle.
            cells = (cells[is_inside] - 0.5).clip(0, np.subtract(file.shape, 1))
            parts = [
                _from_window(file, cells[n : n + _POINTS_A_WINDOW]) for n in range(0, len(cells), _POINTS_A_WINDOW)
            ]
            return near[is_inside], np.concatenate([np.empty(0), *parts])


def _from_window(file: Any, cells: np.ndarray) -> np.ndarray:
    """Only the cells around a piece of the line are read, since a file may hold a whole country."""
    first, last = np.floor(cells.min(axis=0)).astype(int), np.ceil(cells.max(axis=0)).astype(int) + 1
    grid = file.read(1, window=tuple(zip(first.tolist(), last.tolist(), strict=True)), masked=True)
    unit = _M_A_FOOT if re.search("f(oo|ee)?t", file.units[0] or "", re.IGNORECASE) else 1
    metres = (grid.astype(float).filled(np.nan) * file.scales[0] + file.offsets[0]) * unit
    return _interpolated(metres, *(cells - first).T)


def _interpolated(grid: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Between the four cells around each point, leaving out those that are void."""
    top, left = np.floor(rows), np.floor(columns)
    sums, weights = np.zeros(len(rows)), np.zeros(len(rows))
    for row in (top, top + 1):
        for column in (left, left + 1):
            cells = (own.clip(0, size - 1).astype(int) for own, size in zip((row, column), grid.shape, strict=True))
            heights = grid[tuple(cells)].astype(float)
            is_known = (heights > _LOWEST_M) & (heights < _HIGHEST_M)
            weight = (1 - abs(rows - row)) * (1 - abs(columns - column)) * is_known
            sums, weights = sums + weight * np.where(is_known, heights, 0), weights + weight
    return sums / np.where(weights > 0.25, weights, np.nan)


def _tile(path: Path, member: str | None, size: int) -> _Tile:
    side = math.isqrt(size // 2)
    if 2 * side * side != size or not 2 <= side <= _LARGEST_SIDE:
        raise InputError(f"{path}: is cut off or is no tile of heights. Fetch it again. {_FORMATS}")
    if not (found := _TILE.search(Path(member or "").name) or _TILE.search(path.name)):
        raise InputError(f"{path}: only its name tells where a tile lies. Give it back its own, such as N49E011.hgt.")
    south, west = (int(found[n + 1]) * (-1 if found[n].upper() in "SW" else 1) for n in (1, 3))
    return _Tile(path, member, south, west, side)


def _files(path: Path) -> Iterator[_Tile | _GeoTiff]:
    if path.is_dir():
        if not (inside := sorted(file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES)):
            raise InputError(f"{path}: has no file of heights. {_FORMATS}")
        yield from (found for file in inside for found in _files(file))
        return
    with path.open("rb") as file:
        start = file.read(4)
    if start in _TIFF:
        yield _GeoTiff(path)
    elif start == b"PK\3\4":
        with zipfile.ZipFile(path) as archive:
            members = [
                own for own in archive.infolist() if re.fullmatch(r"[^.].*\.hgt", Path(own.filename).name.lower())
            ]
        if not members:
            raise InputError(f"{path}: holds no .hgt tile. If it holds a GeoTIFF, unpack that.")
        yield from (_tile(path, member.filename, member.file_size) for member in members)
    else:
        yield _tile(path, None, path.stat().st_size)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{path}: cannot be read: {error.strerror}. Check the name.") from None
        why = sentence(error)[:200].rstrip(".")
        raise InputError(f"{path}: is cut off or has no heights ({why}). Fetch it again. {_FORMATS}") from None


def _tile_name(north: int, east: int) -> str:
    return f"{'S' if north < 0 else 'N'}{abs(north):02}{'W' if east < 0 else 'E'}{abs(east):03}.hgt"


class Terrain:
    """Where files overlap, the first that has a height gives it."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._files: list[_Tile | _GeoTiff] = []
        for path in paths:
            with _reading(path):
                self._files += _files(path)

    def heights(self, positions: np.ndarray) -> np.ndarray:
        """In metres, for the latitudes and longitudes along a line. They are NaN in a void."""
        heights, is_covered = np.full(len(positions), np.nan), np.zeros(len(positions), bool)
        for file in self._files:
            if len(wanted := np.flatnonzero(np.isnan(heights))):
                with _reading(file.path):
                    inside, found = file.heights(positions[wanted])
                heights[wanted[inside]], is_covered[wanted[inside]] = found, True
        bare = positions[np.flatnonzero(binary_opening(~is_covered, np.ones(_A_SEAM + 1)))]
        if len(bare):
            tiles = list(dict.fromkeys(_tile_name(*corner) for corner in np.floor(bare).astype(int).tolist()))
            raise InputError(
                f"--terrain: the line leaves the terrain at {bare[0, 0]:.5f},{bare[0, 1]:.5f}. "
                f"Add {some(tiles, 60)}, or a GeoTIFF that covers the same ground."
            )
        if np.isnan(heights).mean() > 0.9:
            raise InputError(
                "--terrain: the heights are void along nearly all the line. Give files with the voids filled."
            )
        return heights
