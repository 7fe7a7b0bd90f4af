from spinbid import check_solver


def test_climb_keeps_the_rules():
    assert check_solver("climb")


def test_one_point_at_a_time_does_too():
    assert check_solver("climb", {"batch": 1})
