"""Format figures that are estimated from draws, with their standard errors where those hold."""

from spinbid.results.plan import Estimate, Quantile, Risk


def _format_estimate(estimate: Estimate | Quantile) -> str:
    return f"{estimate.value:z.2f} ± {estimate.standard_error:.2f}"


def format_mean(risk: Risk) -> str:
    mean = risk.expected_profit
    # A few days that happen to be alike do not make the next one sure.
    has_error = risk.draws > 1 and (mean.standard_error >= 0.005 or not risk.too_few_draws)
    return _format_estimate(mean) if has_error else f"{mean.value:z.2f}"


def format_tail(risk: Risk, estimate: Estimate | Quantile) -> str:
    """Leave out the standard error where the draws are too few to give one."""
    return f"{estimate.value:z.2f}" if risk.too_few_draws else _format_estimate(estimate)


def warn_of_few_draws(risk: Risk) -> str:
    noun = "day" if risk.from_history else "draw"
    draws = f"one {noun} is" if risk.draws == 1 else f"{risk.draws:,} {noun}s are"
    return f"{draws} too few to say how bad the worst days can be"
