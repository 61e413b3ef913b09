"""The OpenGL back end. No other package imports moderngl."""
