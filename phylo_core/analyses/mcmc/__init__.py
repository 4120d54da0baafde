"""Whether the runs of a sampler have converged. Start at converge.py."""
