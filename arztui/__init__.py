"""The command line and the terminal workbench. The science is in arztui_engine."""
