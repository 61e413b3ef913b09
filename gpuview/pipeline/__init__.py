"""What front ends and back ends agree on: frozen state, draws and output buffers."""
