"""Talking to ERCOT. Nothing here runs until the user turns a feed on or sends."""
