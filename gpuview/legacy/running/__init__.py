"""Running a program: its imports, its clock, its input, and the frames that it shows."""
