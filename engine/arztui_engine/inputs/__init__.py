"""Users' text, tables and numbers, however they were saved."""
