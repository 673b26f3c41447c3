"""The workspace database: records, the journal, originals and packed prices."""
