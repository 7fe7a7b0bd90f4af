"""Many runs at once: comparisons of solvers, and checks of one."""
