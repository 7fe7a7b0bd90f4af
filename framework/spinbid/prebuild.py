"""Compile the kernels into the installed package, so that no plan has to wait for them.

`pip install` does this, and `python -m spinbid.prebuild` does it again. A kernel is compiled for
the types that it is called with, so the way to find them all is to make a small plan of each kind.
"""

import gc
import os
import sys

from spinbid.api.bidding import plan
from spinbid.api.studies import equilibrium
from spinbid.errors import describe

_QUICK_SETTINGS = "solver=exact", "scenarios={draws: 512, fresh_draws: 512}", "offers.max_steps=5"
_TWO_HOURS = "case.demand=[360,750]"


def rehearse() -> None:
    plan(_TWO_HOURS, *_QUICK_SETTINGS)
    plan(_TWO_HOURS, *_QUICK_SETTINGS, "safe")
    plan(_TWO_HOURS, *_QUICK_SETTINGS, "case.unit.ramp={up: 15, down: 15}")
    plan("case=large-market", "case.generate={rivals: 64, periods: 1}", *_QUICK_SETTINGS)
    plan("case=coal-plant", *_QUICK_SETTINGS)
    plan("case=coal-plant", "case.unit.ramp=null", *_QUICK_SETTINGS)
    plan("case=fleet", "case.demand=[620,1000]", *_QUICK_SETTINGS)
    plan(_TWO_HOURS, *_QUICK_SETTINGS, "offers.kind=steps")
    plan("case=reserve-products", "case.clearing=sequential", *_QUICK_SETTINGS)
    plan("case=battery", "case.products=[]", "case.unit.products=null", *_QUICK_SETTINGS)
    plan("case=sample-prices", "offers.kind=blocks", *_QUICK_SETTINGS)
    plan(_TWO_HOURS, *_QUICK_SETTINGS, "offers.kind=blocks", "case.unit.max_reserve=0")
    equilibrium(_TWO_HOURS, "equilibrium.rounds=1")


def main() -> None:
    os.environ["NUMBA_DISABLE_JIT"] = "0"  # numba reads it when it is imported
    from spinbid.jit import prebuilding

    gc.disable()  # compiling makes millions of objects, and little garbage
    try:
        with prebuilding():
            rehearse()
    except OSError as error:
        sys.exit(f"cannot keep the kernels in the package: {describe(error)}")


if __name__ == "__main__":
    main()
