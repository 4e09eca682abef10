"""The parts of the step `block_angles`: a tiling, its kernels, and two inequalities."""
