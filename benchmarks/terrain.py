"""How well gradients come back from noisy ground, and what --terrain adds to the time of an import.

python benchmarks/terrain.py [errors] [speed]
"""

import re
import sys
import tempfile
import time
import zipfile
from itertools import product
from pathlib import Path

import numpy as np
from common import data_folder, print_table
from meetpass.scenarios.formats.osm.importing import import_osm
from meetpass.scenarios.formats.terrain.profile import STEP_M, profile_over

PLACES = np.arange(0, 40_001.0, STEP_M)
LINES = {"Level": (2000, 6000, 0), "Banks of 2 to 6 km": (2000, 6000, 15), "Banks of 0.7 to 2.5 km": (700, 2500, 15)}
"""The shortest and the longest bank, and the steepest in per mille."""


def errors(seeds: int = 20) -> None:
    rows = []
    for (name, (shortest, longest, steepest)), noise in product(LINES.items(), (3, 6)):
        misses, too_steep = [], []
        for dice in map(np.random.default_rng, range(seeds)):
            lengths, cells = dice.uniform(shortest, longest, 60), np.arange(0, 41_000, 90)
            rises = lengths * dice.uniform(-steepest, steepest, 60) / 1000
            true = np.interp(PLACES, np.cumsum([0, *lengths]), np.cumsum([0, *rises]))
            found = profile_over(PLACES, true + np.interp(PLACES, cells, dice.normal(0, noise, len(cells))), [], [])
            fitted, real = (1000 * np.diff(own) / STEP_M for own in (np.interp(PLACES, *found[:2]), true))
            misses.append(np.sqrt(np.mean((fitted - real) ** 2)))
            too_steep.append(abs(fitted).max() - abs(real).max())
        rows.append([name, f"{noise} m", f"{np.mean(misses):.1f}", f"{np.mean(too_steep):+.1f}"])
    print_table(["Made-up line of 40 km", "Noise", "Error in the gradient, per mille", "In the steepest"], rows)


def speed() -> None:
    """TAZARA, over made-up hills in zipped tiles of 3 arc seconds."""
    files = [data_folder() / "osm" / f"{country}-rail.gpkg" for country in ("tanzania", "zambia")]

    def timed(*terrain: Path) -> tuple[float, str]:
        began = time.process_time()
        text, _ = import_osm(files, "Dar es Salaam", "New Kapiri Mposhi", terrain_paths=terrain)
        return time.process_time() - began, text

    level, text = timed()
    points = np.array(re.findall(r"\[(-\d+\.\d+), (\d+\.\d+)\]", text), float)
    tiles = {tuple(np.floor(point + off).astype(int)) for point in points for off in product((-0.03, 0.03), repeat=2)}
    noise = np.random.default_rng(0).normal(0, 4, (1201, 1201))
    with tempfile.TemporaryDirectory() as folder:
        for south, west in tiles:
            east, north = np.meshgrid(np.linspace(west, west + 1, 1201), np.linspace(south + 1, south, 1201))
            heights = 900 + 400 * np.sin(2 * east) + 60 * np.sin(17 * north) * np.cos(13 * east) + noise
            name = f"S{-south:02}E{west:03}.hgt"
            with zipfile.ZipFile(Path(folder, f"{name}.zip"), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                archive.writestr(name, heights.astype(">i2").tobytes())
        hilly, _ = timed(Path(folder))
    print(f"With {len(tiles)} tiles the import takes {hilly / level:.1f} times as long.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (errors, speed)}
    for part in sys.argv[1:] or parts:
        parts[part]()
