"""Reading ERCOT's notices, and deciding which of them stand."""
