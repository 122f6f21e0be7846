"""python -m benchmarks [NAME ...]: print the figures as a Markdown table. Exit 1 if one misses.

With no names it runs all but those that are marked SLOW.
"""

import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = "1"


def main():
    found = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = [
        import_module(f"benchmarks.{name}") for name in sys.argv[1:] or found if name[0] != "_"
    ]
    modules = [module for module in modules if sys.argv[1:] or not hasattr(module, "SLOW")]
    print("| figure | measured | target | detail |\n| --- | --- | --- | --- |")
    missed = False
    for module in modules:
        for figure in module.measure() if hasattr(module, "measure") else ():
            bounds = (("at least", figure.least), ("at most", figure.most))
            target = ", ".join(f"{word} {bound:g}" for word, bound in bounds if bound is not None)
            value = f"{float(f'{figure.value:.3g}'):g} {figure.unit}{' MISSED' * figure.missed}"
            print(f"| {figure.name} | {value} | {target} | {figure.detail} |", flush=True)
            missed |= figure.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
