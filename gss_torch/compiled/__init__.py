"""The groundwork of the CPU kernels: how they are compiled and cached, vector lanes, and random numbers."""
