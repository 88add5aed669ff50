"""One condition from its records to its estimates, in the steps that a flow spreads out."""
