"""Every figure in docs/speed.md. Run with: python benchmarks/everything.py

Give it a quiet machine and about 25 minutes. Exits with 1 if a goal is missed.
"""

import subprocess
import sys
from pathlib import Path

SCRIPTS = [
    "strategies",
    "isopleth",
    "reading",
    "closed_loop",
    "scaling",
    "fitting",
    "lessons",
]


def main() -> int:
    failed = False
    for name in SCRIPTS:
        print(f"\n{name}.py", flush=True)
        command = [sys.executable, Path(__file__).with_name(f"{name}.py")]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as script:
            for line in script.stdout:
                print(line, end="", flush=True)
                failed |= "MISSED" in line
        failed |= script.returncode != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
