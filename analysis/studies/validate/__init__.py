"""Does the model run as the railway did?"""
