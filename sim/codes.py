"""The numbers by which kernels mean causes, reasons and obstacles, and the words for them."""

from ..dispatch.compiled import inline

NONE = -1
"""No train, track, incident or row."""

CAUSES = (
    "meet", "following", "terminal queue", "hold", "failure", "closure", "connection", "restart", "slower track",
    "recovery", "timetable", "longer route", "speed limit", "running time", "dwell time", "loading time",
    "unloading time", "breakdown", "late departure", "waiting for coal", "recharge", "crew",
    "track taken", "kept",
)  # fmt: skip
(
    MEET, FOLLOWING, TERMINAL_QUEUE, HOLD, FAILURE, CLOSURE, CONNECTION, RESTART, SLOWER_TRACK,
    RECOVERY, TIMETABLE, LONGER_ROUTE, SPEED_LIMIT, RUNNING_TIME, DWELL_TIME, LOADING_TIME,
    UNLOADING_TIME, BREAKDOWN, LATE_DEPARTURE, NO_COAL, RECHARGE, CREW,
    TRACK_TAKEN, KEPT,
) = range(len(CAUSES))  # fmt: skip
"""A user's process has TRACK_TAKEN, or has KEPT the train. The results give the name of the process instead."""
TRAFFIC = MEET
"""As the kind of an obstacle: another train. The other kinds are HOLD, FAILURE, CLOSURE and CONNECTION."""

REASONS = (
    "", "occupied", "went first", "gives way", "would risk a deadlock", "queued behind", "failed", "closed",
    "waits for its earliest departure", "waits for its connection", "waits for its booked path",
    "gives way to a booked path", "no clear path for a no-wait train", "its path is closed", "planned first",
    "planned wait", "keeps clear of a train with right of way",
)  # fmt: skip
"""A run adds those that its dispatcher gives for holds."""
(
    NO_OBSTACLE, OCCUPIED, WENT_FIRST, GIVES_WAY, UNSAFE, QUEUED_BEHIND, FAILED, CLOSED,
    TOO_EARLY, UNCONNECTED, AWAITS_BOOKING,
    GIVES_WAY_TO_BOOKING, NO_CLEAR_PATH, PATH_CLOSED, PLANNED_FIRST,
    PLANNED_WAIT, KEEPS_CLEAR,
) = range(len(REASONS))  # fmt: skip

WORK_TIMES = {"dwell": DWELL_TIME, "loading": LOADING_TIME, "unloading": UNLOADING_TIME}
"""The work at a stop goes by the cause of its taking longer."""


@inline
def obstacle(reason: int, kind: int, who: int) -> int:
    """What keeps a train where it is, as one number. `who` is a train, or for a failure or a closure its incident."""
    return (who + 1) << 32 | reason << 4 | kind


@inline
def reason_of(obstacle: int) -> int:
    return obstacle >> 4 & 0xFFFFFFF


@inline
def kind_of(obstacle: int) -> int:
    return obstacle & 15


@inline
def is_shut(cause: int) -> bool:
    return cause == FAILURE or cause == CLOSURE


@inline
def train_of(obstacle: int) -> int:
    return NONE if is_shut(obstacle & 15) else (obstacle >> 32) - 1


@inline
def incident_of(obstacle: int) -> int:
    return (obstacle >> 32) - 1 if is_shut(obstacle & 15) else NONE
