"""Choosing a back end. It is the one place that knows both the GPU and the reference."""
