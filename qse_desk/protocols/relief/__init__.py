"""Relief after ERCOT omits a procedure or acts by hand to finish the DAM (4.1.2(4), 9.14.10)."""
