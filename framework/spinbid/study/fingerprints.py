"""Select the rules that stored results are filed under, so a new key changes no fingerprint.

A key counts only where it departs from its default. The keys named here always count, because
released versions stored them so. Never add to them.
"""

from typing import Any

from spinbid.config.keys import OfferRules, RiskLimits
from spinbid.io.validation import Schema, plain


def risk_keys(risk: RiskLimits) -> dict[str, Any]:
    return _keys(risk, always=("dispatch_probability", "cvar_level", "cvar_weight"))


def offer_keys(offers: OfferRules) -> dict[str, Any]:
    return _keys(offers, always=("kind", "max_blocks", "max_steps", "tick", "lot"))


def _keys(rules: Schema, always: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(rules, name) for name in always} | dict(plain(rules, defaults=False))
