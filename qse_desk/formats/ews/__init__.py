"""The messages of ERCOT's External Web Services (EWS)."""
