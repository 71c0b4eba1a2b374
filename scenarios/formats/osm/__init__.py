"""Turn a railway on a map into a scenario. `importing.py` lists the steps."""
