"""The campaign store: records in NetCDF files, listed in a catalog."""
