"""Published runs of routing, job-shop and assignment heuristics. They are read by path, and never copied.

For the largest routing instances the best known value stands in for the optimum.
"""

from itertools import groupby

from common import DATA, records

from corpus.sample import Sample

# file: (family, heuristic)
FILES = {
    "cvrp-filo": ("FILO", "FILO"),
    "cvrp-filo-best-known": ("FILO", "FILO"),
    "cvrp-filo-long": ("FILO", "FILO, long"),
    "jobshop-hillclimb": ("job-shop hill climber", "job-shop hill climber"),
    "jobshop-rls": ("job-shop local search", "job-shop local search"),
    "qap-annealing": ("QAP annealing", "QAP annealing"),
    "qap-steepest-descent": ("QAP steepest descent", "QAP steepest descent"),
    "qap-tabu": ("QAP tabu search", "QAP tabu search"),
}


def samples() -> list[Sample]:
    found = []
    for file, (family, heuristic) in FILES.items():
        for instance, group in groupby(records(DATA / "public" / "runs" / f"{file}.csv"), lambda row: row["instance"]):
            rows = list(group)
            sample = Sample(
                family=family,
                heuristic=heuristic,
                instance=instance,
                optimum=float(rows[0]["optimum"]),
                values=[float(row["value"]) for row in rows],
                maximize=rows[0]["sense"] == "max",
                published=True,
            )
            found.append(sample)
    return found
