"""This package chooses an exclusive group of block orders. See docs/method/blocks.md.

`schedules` finds best days on the graph of `states`, and those are the `candidates`. `problem`
picks among them by their `settlement`, and `groups` does so for each unit of a fleet.
"""
