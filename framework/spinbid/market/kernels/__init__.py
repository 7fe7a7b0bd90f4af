"""These fast paths settle many bids or periods at once. The tests hold them to `settle`."""
