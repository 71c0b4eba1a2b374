"""Made-up blocking job shops."""

import random
from dataclasses import replace

from meetpass.scenarios.formats.shops.shop import shop_problem
from meetpass.scenarios.formats.shops.text import read_shop


def shop_text(seed, jobs, machines):
    dice = random.Random(seed)
    rows = [" ".join(f"{m} {dice.randint(1, 20)}" for m in dice.sample(range(machines), machines)) for _ in range(jobs)]
    return "\n".join([f"{jobs} {machines}", *rows])


def problem_of(text, swap=False):
    return replace(shop_problem(read_shop(text, "shop")), swap=swap)


def random_shop(seed, jobs, machines, swap=False, buffers="blocking"):
    return problem_of(f"{shop_text(seed, jobs, machines)}\nbuffers {buffers}", swap)


def flow_shop(times, buffers):
    """`times` has a row for each job."""
    rows = [" ".join(f"{machine} {time}" for machine, time in enumerate(job)) for job in times]
    return "\n".join([f"{len(times)} {len(times[0])}", *rows, f"buffers {buffers}"])
