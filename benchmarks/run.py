"""Run the benchmarks, or those named, and print each ratio. Exits with 1 if one falls short."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

from harness import Skipped


def run_topic(topic: str) -> bool:
    holds = True
    try:
        for found in importlib.import_module(topic).measure():
            met = found.ratio >= found.wanted
            holds &= met
            verdict = "holds" if met else "FALLS SHORT"
            print(
                f"{topic}: {found.name}: {found.ours:.3g} {found.unit}, against {found.baseline:.3g} "
                f"({found.against}); ratio {found.ratio:.3g}, wanted {found.wanted:g}: {verdict}",
                flush=True,
            )
    except Skipped as reason:
        print(f"{topic}: skipped: {reason}")
    return holds


def main(topics: list[str]) -> int:
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    if len(topics) == 1:
        return int(not run_topic(topics[0]))
    files = sorted(Path(__file__).parent.glob("*.py"))
    topics = topics or [file.stem for file in files if "\ndef measure(" in file.read_text(encoding="utf-8")]
    # A process each, so that one topic's memory does not count in another's peak.
    return max(subprocess.run([sys.executable, __file__, topic], check=False).returncode for topic in topics)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
