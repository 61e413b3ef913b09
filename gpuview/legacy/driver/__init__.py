"""Windows whose contexts are the driver's own, for programs that gpuview's pipeline cannot run."""
