"""Read one day of a feed: its files, routes, stations and trips."""
