"""Pure functions from data to lines of characters, for the report and the workbench."""
