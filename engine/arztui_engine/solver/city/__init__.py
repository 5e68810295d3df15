"""A demand in the solver: where its trips start, turn and end, and give up."""
