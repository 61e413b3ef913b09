"""Plants faults in what a render executes, and lists those that `verify` does not see."""
