"""A scenario kept up for as long as a study of the long run needs. The result is a scenario like any other."""
