"""Run the benchmarks and write their tables into docs/: python benchmarks/run.py [SECTION ...]"""

import importlib
import re
import sys

from common import DATA, ROOT, WORK, timed

SECTIONS = (
    "machine",
    "speed",
    "quality",
    "proofs",
    "choices",
    "candidates",
    "discrete",
    "spopt",
    "rules",
    "cases",
    "hunt",
    "ending",
    "scale",
    "tight",
    "answers",
    "reading",
    "report",
    "stopping",
    "coverage",
    "own",
    "long_samples",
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
    timed([sys.executable, "-m", "weberkit", "compile"])
    for section in sections or SECTIONS:
        for name, text in importlib.import_module(f"section_{section}").run().items():
            publish(name, text)


if __name__ == "__main__":
    main(sys.argv[1:])
