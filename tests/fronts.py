"""Fronts of two objectives, worked out plainly. Both are maximised."""


def front_of(points):
    """The distinct points that none dominates, by falling first objective."""
    front = []
    for point in sorted(set(points), reverse=True):
        if not front or point[1] > front[-1][1]:
            front.append(point)
    return front


def area(points, corner):
    """The hypervolume above a corner, as a sum of strips."""
    total, floor = 0, corner[1]
    for x, y in front_of(points):
        if x > corner[0] and y > floor:
            total, floor = total + (x - corner[0]) * (y - floor), y
    return total
