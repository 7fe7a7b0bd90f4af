"""Turn other people's data into cases: test systems, and histories of offers."""
