"""Runs the search for as long as it is asked to: python -m tests.safety.search --steps 100000"""

import argparse
import itertools
import sys
from contextlib import nullcontext

from hypothesis import Phase

from tests.safety.search.fixes import WITHOUT
from tests.safety.search.machine import NeverLouder, search
from tests.safety.search.models.desks import DESKS
from tests.safety.search.models.machine import machine_for

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--steps", type=int, default=10_000)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--without", choices=WITHOUT, help="a safeguard to take out")
parser.add_argument("--shrink", action="store_true", help="look for the shortest way to a fault")
parser.add_argument("--model", choices=DESKS, help="a model to search in place of the usual unit")
arguments = parser.parse_args()
machine = machine_for(arguments.model) if arguments.model else NeverLouder

phases = [Phase.generate, Phase.shrink] if arguments.shrink else [Phase.generate]
with WITHOUT[arguments.without]() if arguments.without else nullcontext():
    for seed in itertools.count(arguments.seed):
        try:
            search(seed, phases, machine)
        except AssertionError as fault:
            print(*fault.__notes__, fault, sep="\n")
            sys.exit(f"Found at step {NeverLouder.first_fault}, with --seed {seed}.")
        if NeverLouder.steps >= arguments.steps:
            break
print(f"Nothing was found in {NeverLouder.steps} steps.")
