"""Timing whole processes."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass, field
from statistics import median


@dataclass
class Measured:
    times: list[float] = field(default_factory=list)
    peaks: list[float] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return median(self.times)

    @property
    def megabytes(self) -> float:
        """Peak resident memory, in units of 10^6 bytes."""
        return median(self.peaks)

    @property
    def output(self) -> str:
        return self.outputs[-1]

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.megabytes:,.0f} MB"


def side_by_side(repeats: int, *commands: list[object]) -> list[Measured]:
    """Run the commands in turn, `repeats` times, so that a slow spell falls on all alike."""
    results = [Measured() for _ in commands]
    environment = {**os.environ, "SPARK_LOCAL_IP": "127.0.0.1"}
    for _ in range(repeats):
        for command, result in zip(commands, results, strict=True):
            words = list(map(str, command))
            started = time.perf_counter()
            with subprocess.Popen(
                words, stdout=subprocess.PIPE, text=True, env=environment
            ) as process:
                result.outputs.append(process.stdout.read())
                _, status, usage = os.wait4(process.pid, 0)
            result.times.append(time.perf_counter() - started)
            result.peaks.append(usage.ru_maxrss * 1024 / 1e6)
            if status:
                sys.exit(f"Failed: {' '.join(words)}")
            print(
                f"  {result.times[-1]:7.2f} s  {' '.join(map(os.path.basename, words[1:]))}",
                file=sys.stderr,
            )
    return results
