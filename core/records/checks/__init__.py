"""Signs that a record is not what it should be. Checks flag; they never alter."""
