"""Per-record summaries and their merging, the same in a library call and in a flow."""
