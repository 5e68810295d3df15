"""One module for each command, with `run(options, output)` returning the exit code."""
