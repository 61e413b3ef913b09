"""The layouts that a data set can have."""
