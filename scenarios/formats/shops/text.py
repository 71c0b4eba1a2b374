"""OR-Library job-shop files, with optional lines for release dates, due dates and buffers after the jobs."""

from ....dispatch.problem import NEVER
from ...errors import InputError, suggestion
from .shop import Job, Shop, buffer_conditions

LONGEST_TIME = (NEVER >> 16) - 1

_KEYS = ("release", "due", "buffers")

Row = tuple[int, list[str]]


def _rows(text: str) -> list[Row]:
    """The lines from the one with the numbers of jobs and machines on. OR-Library puts a title above it."""
    rows = [(number, line.split("#")[0].split()) for number, line in enumerate(text.splitlines(), start=1)]
    rows = [(number, words) for number, words in rows if words and not words[0].startswith("+")]
    for place, (_, words) in enumerate(rows[:4]):
        if len(words) == 2 and all(word.isdecimal() for word in words):
            return rows[place:]
    return []


def is_job_shop(text: str) -> bool:
    return bool(_rows(text[:5000]))


def _are_times(words: list[str]) -> bool:
    return all(word.isdecimal() and int(word[:20]) <= LONGEST_TIME for word in words)


def read_shop(text: str, source: str) -> Shop:
    (top, counts), *rows = _rows(text)
    jobs, machines = (int(count[:20]) for count in counts)
    extras = [row for row in rows if row[1][0][0].isalpha()]
    rows = [row for row in rows if not row[1][0][0].isalpha()]
    if len(rows) != jobs or not rows:
        raise InputError(f"{source}, line {top}: announces {jobs} jobs, but {len(rows)} lines follow. Give one a job.")
    if machines > max(100, sum(len(words) for _, words in rows)):
        raise InputError(f"{source}, line {top}: announces {machines} machines, more than the jobs use. Correct it.")
    shop = Shop([_job(row, machines, source) for row in rows], machines)
    for line, words in extras:
        try:
            shop = _with_line(shop, words[0].lower().rstrip(":"), " ".join(words[1:]).replace(",", " ").split())
        except ValueError as error:
            raise InputError(f"{source}, line {line}: {error}") from None
    return shop


def _job(row: Row, machines: int, source: str) -> Job:
    line, words = row
    if len(words) % 2 or not _are_times(words):
        raise InputError(
            f"{source}, line {line}: a job is pairs of whole numbers, a machine and a time up to {LONGEST_TIME:,}."
        )
    job = list(zip(map(int, words[::2]), map(int, words[1::2]), strict=True))
    if (highest := max(job)[0]) >= machines:
        raise InputError(f"{source}, line {line}: there is no machine {highest}. They count from 0.")
    return job


def _with_line(shop: Shop, key: str, words: list[str]) -> Shop:
    if key not in _KEYS:
        raise ValueError(f"unknown key '{key}'. {suggestion(key, _KEYS)}")
    field = key if key == "buffers" else f"{key}s"
    if getattr(shop, field):
        raise ValueError(f"'{key}' is given twice. Remove one line.")
    if key == "buffers":
        return shop._replace(buffers=buffer_conditions(" ".join(words), shop))
    if len(words) != len(shop.jobs) or not _are_times(words):
        raise ValueError(
            f"'{key}' needs a whole number from 0 to {LONGEST_TIME:,} for each of the {len(shop.jobs)} jobs."
        )
    return shop._replace(**{field: [int(word) for word in words]})


def shop_text(shop: Shop, title: str) -> str:
    lines = [f"# {line}" for line in title.splitlines()]
    lines.append(f"{len(shop.jobs)} {shop.machines}")
    lines += [" ".join(f"{machine} {time}" for machine, time in job) for job in shop.jobs]
    extras = zip(_KEYS, (shop.releases, shop.dues, shop.buffers), strict=True)
    lines += [" ".join([key, *map(str, values)]) for key, values in extras if values]
    return "\n".join(lines) + "\n"
