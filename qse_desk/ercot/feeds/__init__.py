"""The two routes to ERCOT's public reports: the keyless report list, and the Public API."""
