"""Price-takers as a PyPSA user would write them, solved by HiGHS at its defaults."""

import logging

import pypsa

pypsa.options.general.allow_network_requests = False
pypsa.options.api.legacy_string_dtype = False
for name in ("pypsa", "linopy"):
    logging.getLogger(name).setLevel(logging.ERROR)


def best_profit(units, prices, hours):
    """`units` are as in a case, each with a linear cost and all four ramps."""
    network = _make_market(prices, hours, sum(unit["capacity"] for unit in units), least=0)
    for unit in units:
        network.add("Generator", unit["name"], bus="grid", **_committable(unit, hours))
    return _solve(network)


def battery_profit(unit, prices):
    """`unit` is as in a case, with a `final` that it ends at. The prices are hourly."""
    storage, network = unit["storage"], _make_market(prices, 1, unit["capacity"], least=-1)
    network.add(
        "StorageUnit",
        "battery",
        bus="grid",
        p_nom=unit["capacity"],
        max_hours=storage["energy"] / unit["capacity"],
        efficiency_store=storage["efficiency"]["charge"],
        efficiency_dispatch=storage["efficiency"]["discharge"],
        marginal_cost=unit["cost"]["linear"],
        state_of_charge_initial=storage["initial"],
        state_of_charge_set=[*[float("nan")] * (len(prices) - 1), storage["final"]],
    )
    return _solve(network)


def _make_market(prices, hours, most, least):
    """The market takes from `least` to all of `most` MW, as a generator that runs backwards."""
    network = pypsa.Network()
    network.set_snapshots(range(len(prices)), default_snapshot_weightings=hours)
    network.add("Bus", "grid")
    buying = {"p_nom": most, "p_min_pu": -1, "p_max_pu": -least, "marginal_cost": prices}
    network.add("Generator", "market", bus="grid", **buying)
    return network


def _solve(network):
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
