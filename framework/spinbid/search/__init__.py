"""This package runs solvers on problems within a budget. It knows nothing of electricity."""
