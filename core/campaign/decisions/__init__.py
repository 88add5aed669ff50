"""From intervals to decisions: verdicts, the data still needed, and a lifetime."""
