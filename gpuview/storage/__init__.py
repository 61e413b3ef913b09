"""Reading and writing whole files, and encoding images."""
