"""Run the hunt for a time or a number of cases. It exits with 1 if it found a fault."""

import argparse
import faulthandler
import itertools
import math
import os
import sys
import threading
import time
from collections import Counter

from joblib import Parallel, delayed

from hunt.cases import FAMILIES
from hunt.trials import try_case

PATIENCE = 120  # seconds for one case; past them a solver hangs


def _watched(seed, family):
    """Try a case. If it hangs, say which and where, and end the worker, which ends the hunt."""

    def give_up():
        print(f"seed {seed} hangs", file=sys.stderr, flush=True)
        faulthandler.dump_traceback()
        os._exit(1)

    timer = threading.Timer(PATIENCE, give_up)
    timer.start()
    try:
        return try_case(seed, family)
    finally:
        timer.cancel()


def _arguments():
    parser = argparse.ArgumentParser("run-hunt", description=__doc__)
    parser.add_argument("--minutes", type=float, help="start no case after this time; 1 if no --cases are given")
    parser.add_argument("--cases", type=int, help="stop after so many")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first case")
    parser.add_argument("--family", choices=FAMILIES, help="this family alone")
    parser.add_argument("--workers", type=int, default=-1, help="processes; every core by default")
    return parser.parse_args()


def main():
    arguments = _arguments()
    minutes = arguments.minutes or (math.inf if arguments.cases else 1)
    for family in [arguments.family] if arguments.family else FAMILIES:  # compile once, not in every worker
        try_case(0, family)
    began = time.monotonic()
    seeds = itertools.islice(itertools.count(arguments.first), arguments.cases)
    in_time = itertools.takewhile(lambda _: time.monotonic() < began + 60 * minutes, seeds)
    parallel = Parallel(arguments.workers, return_as="generator", batch_size=1)

    counts, faults = Counter(), Counter()
    for outcome in parallel(delayed(_watched)(seed, arguments.family) for seed in in_time):
        counts += outcome.counts + Counter(cases=1)
        faults.update({f"{sort} ({outcome.traits['family']})" for sort, _ in outcome.faults})
        if outcome.faults:
            print(f"seed {outcome.seed}: {outcome.traits}")
            print(*(f"  {sort}: {text}" for sort, text in outcome.faults), sep="\n", flush=True)

    print(f"{counts['cases']:,} cases in {time.monotonic() - began:.0f} s")
    print(f"{counts['bounds']:,} bounds, {counts['bounds within 1%']:,} of them within 1% of the best solution")
    print(f"{counts['solves without a limit']:,} solves without a time limit")
    for fault, cases in sorted(faults.items()):
        print(f"{cases:,} with the fault: {fault}")
    print("To repeat a case: --first SEED --cases 1, with the same --family" if faults else "No fault was found.")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
