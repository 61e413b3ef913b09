"""From pyrender's objects to gpuview's public ones."""
