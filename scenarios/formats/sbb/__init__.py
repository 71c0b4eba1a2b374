"""The format of SBB's Train Schedule Optimisation Challenge (crowdAI, 2018)."""
