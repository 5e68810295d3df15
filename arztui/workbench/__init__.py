"""The Textual app. Panels draw one State, and never reach into each other."""
