"""Credit exposure for DAM bids and offers (4.4.10)."""
