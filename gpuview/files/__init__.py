"""Models in; frames and pictures out."""
