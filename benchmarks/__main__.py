"""Run every benchmark, or the named ones, each in a process of its own: `python -m benchmarks`."""

import subprocess
import sys
from pathlib import Path


def main():
    folder = Path(__file__).parent
    topics = sorted(
        path.stem
        for path in folder.glob("[!_]*.py")
        if "\ndef main(" in path.read_text(encoding="utf-8")
    )
    if unknown := set(sys.argv[1:]) - set(topics):
        sys.exit(f"No such benchmark: {', '.join(unknown)}. Choose from: {', '.join(topics)}.")
    failed = []
    for topic in sys.argv[1:] or topics:
        print(f"\n== {topic}", flush=True)
        if subprocess.call([sys.executable, "-m", f"benchmarks.{topic}"], cwd=folder.parent):
            failed.append(topic)
    if failed:
        sys.exit(f"\nThese did not finish: {', '.join(failed)}")


if __name__ == "__main__":
    main()
