"""Running a program: its imports, its time limit, and the stand-ins for pygame and glfw."""
