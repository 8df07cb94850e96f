"""The lattice model: kernels, habitat, the three engines and mutation."""
