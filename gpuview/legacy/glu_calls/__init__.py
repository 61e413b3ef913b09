"""The glu* calls, one module a topic. Importing a module registers its calls."""
