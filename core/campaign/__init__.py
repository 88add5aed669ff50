"""What a campaign consists of: its settings, its files and their conditions."""
