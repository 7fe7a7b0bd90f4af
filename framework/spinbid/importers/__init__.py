"""Other people's formats: test systems, past offers and histories of auctions."""
