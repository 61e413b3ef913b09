"""The CPU reference. No other package imports pyrr."""
