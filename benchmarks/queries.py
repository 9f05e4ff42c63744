"""`query` against pyAgrum, and its sampler against pgmpy's: ``python -m benchmarks.queries``.

The networks are those of the bnlearn repository that pgmpy installs.
"""

import gzip
import json
import subprocess
import sys
import tempfile
import warnings
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import knockon
from benchmarks.timing import best_time
from dbn.network.engines import sampler
from dbn.network.engines.pgmpy import library

NETWORKS = ("alarm", "hepar2", "andes", "pigs", "munin2", "munin3")
MOST_IN_NET = 441
SAMPLED = {"alarm": {"BP": "LOW", "CVP": "HIGH"}, "hepar2": {"jaundice": "present"}}

PYAGRUM = """
import json, sys, pyagrum
network = pyagrum.loadBN(sys.argv[1])
inference = pyagrum.LazyPropagation(network)
inference.makeInference()
print(json.dumps({name: inference.posterior(name).tolist() for name in network.names()}))
"""


def unpacked(name: str, folder: Path) -> Path:
    """One of pgmpy's example networks as a BIF file."""
    package = Path(find_spec("pgmpy").origin).parent
    packed = package / "utils" / "example_models" / f"{name}.bif.gz"
    (path := folder / f"{name}.bif").write_bytes(gzip.decompress(packed.read_bytes()))
    return path


def process(*arguments: object) -> tuple[float, dict]:
    """The least time of a whole Python process, and the JSON that it prints."""
    command, printed = [sys.executable, *map(str, arguments)], []

    def run() -> None:
        printed.append(subprocess.run(command, check=True, capture_output=True).stdout)

    return best_time(run, 3, warm_up=False), json.loads(printed[-1])


def whole_processes(folder: Path) -> None:
    print("All marginals, whole process. pyAgrum reads files in single precision.")
    print(
        f"{'file':12}{'nodes':>6}{'knockon s':>11}{'pyAgrum s':>11}{'ratio':>7}{'difference':>12}"
    )
    for name in NETWORKS:
        paths = [unpacked(name, folder)]
        if len(network := knockon.read_network(paths[0])) <= MOST_IN_NET:
            paths.append(paths[0].with_suffix(".net"))
            with warnings.catch_warnings(action="ignore"):  # of states that NET has to rename
                network.save(paths[1])
        for path in paths:
            ours, answer = process("-m", "knockon", "query", path, "--json")
            peer, expected = process("-c", PYAGRUM, path)
            difference = max(
                abs(p - q)
                for node, own in answer["posterior"].items()
                for p, q in zip(own.values(), expected[node], strict=True)
            )
            times = f"{ours:11.2f}{peer:11.2f}{ours / peer:7.1f}"
            print(f"{path.name:12}{len(expected):6}{times}{difference:12.0e}")


def samplers(folder: Path) -> None:
    print("\nRuns a second with evidence, and their ratio to pgmpy's likelihood weighting.")
    for name, evidence in SAMPLED.items():
        network = knockon.read_network(unpacked(name, folder))
        theirs = library("sampling").BayesianModelSampling(network.to_pgmpy())

        def peer_job(theirs=theirs, evidence=evidence) -> None:
            theirs.likelihood_weighted_sample([*evidence.items()], 50_000, show_progress=False)

        def job(network=network, evidence=evidence) -> None:
            knockon.query(network, evidence, runs=4_000_000)

        peer, plain = 50_000 / best_time(peer_job, 1), 4_000_000 / best_time(job, 2)
        # As for a network in which the evidence's ancestors are past exact inference.
        with mock.patch.object(sampler, "conditioned", lambda part, memory: part):
            steered = 4_000_000 / best_time(job, 2)
        print(
            f"{name}: pgmpy {peer:,.0f}; knockon {plain:,.0f} ({plain / peer:.0f} times); "
            f"steered and weighted {steered:,.0f} ({steered / peer:.0f} times)"
        )


def long_logs() -> None:
    print("\nA log of one gauge, filtered and smoothed.")
    network = knockon.Network().add_chance("Seal", ["good", "worn"], [0.9, 0.1], time="temporal")
    network.add_transition("Seal", [[0.99, 0.01], [0.04, 0.96]], previous="Seal")
    network.add_chance("Gauge", ["low", "high"], [[0.7, 0.3], [0.2, 0.8]], parents="Seal")
    for hours in (876, 8760):
        log = {"Gauge": ["low", "low", "high"] * (hours // 3)}

        def job(log=log, hours=hours) -> None:
            knockon.query(network, log, steps=hours - 1, filtered=True)

        print(f"{hours:,} readings: {best_time(job, 1):.2f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        whole_processes(Path(folder))
        samplers(Path(folder))
    long_logs()


if __name__ == "__main__":
    main()
