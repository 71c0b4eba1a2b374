"""Work that is done in other processes, so that the page stays responsive."""
