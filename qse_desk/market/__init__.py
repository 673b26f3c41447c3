"""The words of the trade. Every other package speaks in these records, and they import none of it."""
