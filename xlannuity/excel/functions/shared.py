"""Options that several subjects have."""

from xlannuity.excel.options import Option, count, word

TIMING = Option("timing", word, "arrears (the default) or advance.")
SEED = Option("seed", count, "A whole number that fixes the random numbers. Default 1.")
STEPS_PER_YEAR = Option("steps_per_year", count, "Time steps in a year. Default 12.")
SCHEME = Option("scheme", word, "exact (the default where the model has one) or euler.")


def units(applies_to: str) -> Option:
    return Option("units", word, f"percent or decimal, for {applies_to}. Needed from 1 up.")
