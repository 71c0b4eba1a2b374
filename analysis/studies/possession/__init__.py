"""When does a closure cost least?"""
