"""Run the benchmarks: all of them, or those named."""

import argparse
import importlib

NAMES = (
    "speed",
    "node",
    "replay",
    "guarantees",
    "trust",
    "answer",
    "rough",
    "methods",
    "unknowns",
    "arms",
    "tuning",
)

parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}")
parser.add_argument("--quick", action="store_true", help="shorter runs, with rougher figures")
args = parser.parse_args()
if unknown := set(args.names) - set(NAMES):
    parser.error(f"there is no benchmark {unknown.pop()}: choose from {', '.join(NAMES)}")
for name in args.names or NAMES:
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"## {module.__doc__}\n")
    module.main(args.quick)
