"""Help with writing missions: a language server, and a mission to start from."""
