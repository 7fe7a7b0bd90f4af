"""Trade a history day by day."""
