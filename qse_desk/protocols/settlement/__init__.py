"""The amounts that awards give rise to (4.6, 6.6.3, 7.9.2). Negative is paid to the QSE (9.1.5)."""
