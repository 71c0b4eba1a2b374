"""The coal chain: mines, piles and ships beside the railway, and the choice of each trip."""
