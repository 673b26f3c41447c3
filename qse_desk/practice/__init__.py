"""A simulated market. Everything in it is invented."""
