"""What a program has in place of a desktop: windows, a clock and scripted input."""
