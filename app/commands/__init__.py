"""One module for each family of commands. Each imports what it needs when it runs, so `info` never waits for Qt."""
