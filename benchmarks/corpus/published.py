"""Other people's published runs. They are read by path, and never copied."""

from collections import defaultdict

from common import DATA, records

from corpus.sample import Sample

FOLDER = DATA / "public" / "runs"
FILO = "acco93/filo, filo2"  # one succeeds the other, so they are held out together

# file: (source, heuristic)
FILES = {
    "cvrp-filo": (FILO, "cvrp-filo"),
    "cvrp-filo-best-known": (FILO, "cvrp-filo"),
    "cvrp-filo-long": (FILO, "cvrp-filo-long"),
    **{name: ("thomasWeise/oa_data", name) for name in ("jobshop-hillclimb", "jobshop-rls")},
    **{
        name: ("MatTheTab/Biologically_Inspired_Algorithms", name)
        for name in ("qap-annealing", "qap-steepest-descent", "qap-tabu")
    },
}


def samples() -> list[Sample]:
    rows = records(FOLDER / "others.csv")
    for file, (source, heuristic) in FILES.items():
        rows += [row | {"source": source, "heuristic": heuristic} for row in records(FOLDER / f"{file}.csv")]
    by_sample = defaultdict(list)
    for row in rows:
        by_sample[FILO if "filo" in row["source"] else row["source"], row["heuristic"], row["instance"]].append(row)
    return [
        Sample(
            family=heuristic,
            heuristic=heuristic,
            instance=instance,
            optimum=float(own[0]["optimum"]),
            values=[float(row["value"]) for row in own],
            maximize=own[0]["sense"] == "max",
            source=source,
        )
        for (source, heuristic, instance), own in by_sample.items()
    ]
