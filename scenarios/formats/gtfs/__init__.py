"""Turn one day of a GTFS feed into a scenario. `importing.py` lists the steps."""
