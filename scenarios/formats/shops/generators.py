"""The tardiness problems of Lange (2019), section 2.5. Her random draws are unpublished, so these are not hers."""

import math
import random
from itertools import permutations
from pathlib import Path

from ...errors import InputError
from ...reading.text import read_text
from .shop import Job, Shop
from .text import is_job_shop, read_shop, shop_text

_CAVEAT = "After Lange (2019), section 2.5, who allows swaps. Her draws are unpublished, so her results do not apply."
_ENDS = {"A": 0, "B": 1, "D": 9, "E": 10}
_STATION, _SIDING = (3, 4), (6, 7)
_FROM_STATION = {end: ((2,),) if end in "AB" else ((5,), _SIDING, (8,)) for end in _ENDS}
_TIMES = {
    "passenger": (5, 5, 5, 4, 4, 4, 3, 3, 3, 5, 6),
    "express": (4, 4, 4, 1, 1, 2, 1, 1, 1, 2, 3),
    "freight": (8, 8, 7, 2, 2, 5, 4, 4, 5, 8, 9),
}
"""By machine. They are made up, such that the ten trains of her instance ts01 get the allowances that she prints."""


def with_tardiness(shop: Shop, seed: int) -> Shop:
    """Release dates up to twice the shortest job, and due dates that allow 1.2 times each job (her 2.25 and 2.26)."""
    dice, lengths = random.Random(f"releases/{seed}"), [sum(time for _, time in job) for job in shop.jobs]
    releases = [dice.randint(0, 2 * min(lengths)) for _ in lengths]
    return shop._replace(
        releases=releases, dues=[r + math.ceil(6 * length / 5) for r, length in zip(releases, lengths, strict=True)]
    )


def train_job(kind: str, origin: str, destination: str, dice: random.Random) -> Job:
    """Every route calls at the station, and reverses there if both its ends lie on one side."""
    middle = (*_FROM_STATION[origin][::-1], _STATION, *_FROM_STATION[destination])
    route = [_ENDS[origin], *(dice.choice(tracks) for tracks in middle), _ENDS[destination]]
    return [(machine, _TIMES[kind][machine]) for machine in route]


def train_network(trains: int, seed: int) -> Shop:
    """Trains of all three kinds between four ends, over eight single tracks, a station and a siding."""
    dice = random.Random(f"trains/{seed}")
    kinds = [*_TIMES, *dice.choices(list(_TIMES), k=trains - len(_TIMES))]
    dice.shuffle(kinds)
    jobs = [train_job(kind, *dice.choice(list(permutations(_ENDS, 2))), dice) for kind in kinds]
    return with_tardiness(Shop(jobs, len(_TIMES["express"])), seed)


def tardiness_file(source: Path, seed: int) -> str:
    text = read_text(source)
    if not is_job_shop(text):
        raise InputError(f"{source}: is not a job shop. Give a file in OR-Library's format.")
    title = f"{source.name} with made-up release and due dates, seed {seed}.\n{_CAVEAT}"
    return shop_text(with_tardiness(read_shop(text, str(source)), seed), title)


def train_file(trains: int, seed: int) -> str:
    return shop_text(train_network(trains, seed), f"Made-up trains and running times, seed {seed}.\n{_CAVEAT}")
