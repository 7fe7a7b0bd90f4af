"""The hourly bid and the commitment, as problems that any solver can search."""
