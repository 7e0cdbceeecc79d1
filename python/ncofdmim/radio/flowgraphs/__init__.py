"""The flowgraphs that the commands run, and their parts."""
