"""What does a change of one value do?"""
