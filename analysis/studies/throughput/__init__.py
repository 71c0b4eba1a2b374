"""How many tonnes a year does the railway sustain?"""
