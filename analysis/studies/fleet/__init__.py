"""How many consists are needed?"""
