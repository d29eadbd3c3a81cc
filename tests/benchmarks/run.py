"""Run benchmarks by name, and print Markdown tables. With no names, all those of speed."""

import argparse
import warnings

import inference
import order_rule
import peers
import quality
import records
import scaling
import sweeps
import threshold
from threadpoolctl import threadpool_limits

import tailclust as tc

SPEED = [
    peers.sweep,
    sweeps.real_data,
    sweeps.widths,
    sweeps.hard,
    peers.one_fit,
    peers.iteration,
    scaling.ranks,
    scaling.threads,
    scaling.growth,
]
SPEED += [scaling.simd, scaling.latency, quality.plugins, quality.plugin_fits, quality.optimum]
STATISTICS = [
    inference.study,
    inference.coverage,
    inference.bootstrap_orders,
    inference.halves,
    order_rule.order_rule,
    order_rule.order_rule_variants,
    order_rule.order_doubts,
    order_rule.order_many,
    records.gaps,
    records.doubts,
    threshold.threshold,
]


def main():
    sections = {section.__name__: section for section in SPEED + STATISTICS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(sections))
    parser.add_argument("--folder", help="run real_data on this folder's CSV files instead")
    arguments = parser.parse_args()
    names = arguments.names
    if unknown := set(names) - set(sections):
        parser.error(f"no benchmark is called {min(unknown)}; choose from {', '.join(sections)}")
    warnings.simplefilter("ignore", tc.ConvergenceWarning)  # one benchmark stops early by design
    tc.show_config()
    with threadpool_limits(1):  # the peers' OpenMP and BLAS; tailclust takes n_jobs
        for section in [sections[name] for name in names] or SPEED:
            print(f"\n## {section.__name__}\n\n{section.__doc__}\n", flush=True)
            section(*([arguments.folder] if section is sweeps.real_data else []))


if __name__ == "__main__":
    main()
