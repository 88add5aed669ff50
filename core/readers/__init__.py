"""One reader a file format, behind one registry."""
