"""What every layer uses: errors, estimates, settings, files, versions and compiled kernels."""
