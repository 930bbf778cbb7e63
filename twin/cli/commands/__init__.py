"""One module a command, listed in `twin.cli`. Each imports heavy things only when it is run."""
