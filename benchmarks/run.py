"""Prints each job's speed as a ratio to its peer: python benchmarks/run.py"""

from comparisons import PATHS, STEPS, all_comparisons
from timing import measure


def main() -> None:
    print(f"Paths are {PATHS:,} x {STEPS} steps, on one thread unless the row says otherwise.\n")
    print("| Work | Against | Ours (ms) | Peer (ms) | Ratio |\n|---|---|---|---|---|")
    for comparison in all_comparisons():
        ours, peer = measure(comparison)
        print(
            f"| {comparison.work} | {comparison.peer_name} | {1000 * ours:.1f} "
            f"| {1000 * peer:.1f} | {peer / ours:.1f}x |",
            flush=True,
        )


if __name__ == "__main__":
    main()
