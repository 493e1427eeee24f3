"""The compiled core, and how it is spread over threads and instruction sets."""

from xlannuity.kernels.settings import instruction_set, instruction_sets, thread_count, using

__all__ = ["instruction_set", "instruction_sets", "thread_count", "using"]
