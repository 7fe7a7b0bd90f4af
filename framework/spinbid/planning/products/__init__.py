"""This package settles and rebids offers in reserve products, for all periods at once."""
