"""The state machine of classic OpenGL, and its way from calls to draws."""
