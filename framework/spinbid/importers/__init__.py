"""This package reads others' formats: test systems, past offers and histories of auctions."""
