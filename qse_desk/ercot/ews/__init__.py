"""The client of ERCOT's External Web Services (EWS): certificates, signatures and the HTTPS call."""
