"""Made-up blocking job shops."""

import random
from dataclasses import replace

from meetpass.scenarios.jobshop import read_job_shop


def shop_text(seed, jobs, machines):
    dice = random.Random(seed)
    rows = [" ".join(f"{m} {dice.randint(1, 20)}" for m in dice.sample(range(machines), machines)) for _ in range(jobs)]
    return "\n".join([f"{jobs} {machines}", *rows])


def random_shop(seed, jobs, machines, swap=False):
    return replace(read_job_shop(shop_text(seed, jobs, machines), "shop"), swap=swap)
