"""The app around the panels: keys, chrome and dialogs."""
