"""Files and arrays of measured speeds."""
