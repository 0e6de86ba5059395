"""Run the benchmarks and write their tables into docs/: python benchmarks/run.py [SECTION ...]"""

import importlib
import re
import sys

from common import DATA, ROOT, TSPLIB, WORK, weberkit

SECTIONS = (
    "machine",
    "speed",
    "quality",
    "proofs",
    "candidates",
    "hunt",
    "scale",
    "reading",
    "coverage",
    "paper_table",
    "paper_table_small",
)


def publish(name: str, text: str) -> None:
    """Replace what stands between <!-- name --> and <!-- end --> in the docs."""
    pattern = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    (WORK / f"{name}.md").write_text(text)
    for page in (ROOT / "docs").glob("*.md"):
        if pattern.search(old := page.read_text()):
            page.write_text(pattern.sub(lambda match: f"{match[1]}{text}\n{match[2]}", old))


def main(sections: list[str]) -> None:
    if unknown := set(sections) - set(SECTIONS):
        sys.exit(f"unknown section {unknown.pop()}; the sections are {', '.join(SECTIONS)}")
    if not (DATA / "instances").is_dir():
        sys.exit(f"no reference data in {DATA}; set WEBERKIT_DATA (see docs/benchmarks.md)")
    WORK.mkdir(exist_ok=True)
    for warm_up in ("weber-20x150", "network-3x3", "siting-10"):
        weberkit("solve", DATA / "instances" / f"{warm_up}.json", "--time-limit", 3)
    weberkit("solve", TSPLIB / "p654.tsp", "--facilities", 2)
    for section in sections or SECTIONS:
        for name, text in importlib.import_module(f"section_{section}").run().items():
            publish(name, text)


if __name__ == "__main__":
    main(sys.argv[1:])
