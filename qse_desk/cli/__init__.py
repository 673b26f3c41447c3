"""The desk's jobs from a terminal."""
