"""A route is one way to plan a day. Start at `route.py`, which says what each has to give.

choice     the one place that asks which route a case takes
periodic   what the routes that make an offer for each period share
together   what those share whose units clear together: `fleet` and `steps`
curves     what those that bid supply functions share
unit       what the two routes of one unit share
two_stage  the paper's: each period's bid, and then the commitment
ramped     one joint search of a unit's day
fleet      one joint search of several units' day
steps      one joint search of the step offers, for one unit or several
blocks     an exclusive group of block orders for each unit

`stand_alone` plans each unit of a fleet on its own, as a start and a yardstick.
"""
