"""Many runs at once: comparisons of solvers, checks of one, and back-tests."""
