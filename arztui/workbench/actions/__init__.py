"""Opening, running, saving and quitting, with the questions that they ask."""
