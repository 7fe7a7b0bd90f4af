"""Price-takers with ramps as a PyPSA user would write them, solved by HiGHS at its defaults."""

import logging

import pypsa

pypsa.options.general.allow_network_requests = False
pypsa.options.api.legacy_string_dtype = False
for name in ("pypsa", "linopy"):
    logging.getLogger(name).setLevel(logging.ERROR)


def best_profit(units, prices, hours):
    """`units` are as in a case, each with a linear cost and all four ramps."""
    network = pypsa.Network()
    network.set_snapshots(range(len(prices)), default_snapshot_weightings=hours)
    network.add("Bus", "grid")
    # The market is a generator that runs backwards, and so pays the price for all that it takes.
    total = sum(unit["capacity"] for unit in units)
    buying = {"p_nom": total, "p_min_pu": -1, "p_max_pu": 0, "marginal_cost": prices}
    network.add("Generator", "market", bus="grid", **buying)
    for unit in units:
        network.add("Generator", unit["name"], bus="grid", **_committable(unit, hours))
    status = network.optimize(
        solver_name="highs", log_to_console=False, progress=False, include_objective_constant=False
    )
    assert status == ("ok", "optimal")
    return -network.objective


def _committable(unit, hours):
    """PyPSA counts times in periods, and MW in shares of the capacity."""
    capacity, ramp, initial = unit["capacity"], unit["ramp"], unit["initial"]
    periods_before = round(initial["hours"] / hours)
    return {
        "committable": True,
        "p_nom": capacity,
        "p_min_pu": unit["min_output"] / capacity,
        "marginal_cost": unit["cost"]["linear"],
        "stand_by_cost": unit["cost"]["fixed"],
        "start_up_cost": unit["startup"]["fixed"],
        "min_up_time": round(unit["min_up"] / hours),
        "min_down_time": round(unit["min_down"] / hours),
        "ramp_limit_up": ramp["up"] * hours / capacity,
        "ramp_limit_down": ramp["down"] * hours / capacity,
        "ramp_limit_start_up": ramp["startup"] / capacity,
        "ramp_limit_shut_down": ramp["shutdown"] / capacity,
        "up_time_before": periods_before if initial["running"] else 0,
        "down_time_before": 0 if initial["running"] else periods_before,
        "p_init": initial.get("output", 0),
    }
