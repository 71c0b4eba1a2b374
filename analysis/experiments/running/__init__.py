"""Make the runs of a study, on any number of cores, and keep those that are finished."""
