"""Which single changes to a mission would serve the customers that it leaves out."""
