"""The evidence pack, and the Dispute XML."""
