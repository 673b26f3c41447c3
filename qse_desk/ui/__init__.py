"""The Qt window: a package for each page, shared widgets, and one bridge to background work."""
