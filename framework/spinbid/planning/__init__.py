"""From a config to a day's plan: search each period's bid, commit the unit, assess the result."""
