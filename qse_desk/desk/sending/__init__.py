"""Sending a book to ERCOT, cancelling, and reading back what ERCOT holds.

`review` plans, `dispatch` sends and cancels, and `syncing` reads back. `standings` has every change of state.
"""
