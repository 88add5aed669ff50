"""Statistics over frequency: spectra, weighted RMS, response to the waves, and decay."""
