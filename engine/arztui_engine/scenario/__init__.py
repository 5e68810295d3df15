"""What to simulate: the schema, and reading, writing and expanding scenario files."""
