"""How the auctions clear, and what a bid can expect from them."""
