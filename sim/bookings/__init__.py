"""The guard's timed half: a no-wait train starts only when its whole path is settled.

Its path is booked, and so is a way out for every train on it. Another train enters a booked track only with a booking
that takes it off again in time. Booked moves keep their order on each track, so a disturbance delays them but cannot
deadlock them, and `Safety` need only judge where they end.

These kernels have an entry of their own, so a railway without no-wait trains never compiles them.
"""
