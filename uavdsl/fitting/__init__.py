"""Flight logs to the entries of a measured fleet: read, find the phases, estimate, validate."""
