"""Work out the track that the trips of a feed need."""
