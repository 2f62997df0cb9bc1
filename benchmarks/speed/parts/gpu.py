"""One process with its net on a GPU, beside one with its net on the same core as its search."""

from collections.abc import Iterator

import torch

from benchmarks.speed.measuring import Options, take_turns
from benchmarks.speed.playing import RunningMatch, match_with
from benchmarks.speed.report import ratios, spread, table
from mctune.net.library import NetLibrary


def run(options: Options) -> Iterator[str]:
    if not torch.cuda.is_available():
        yield "The speed on a GPU is not measured: PyTorch finds no CUDA device."
        return
    rows = []
    for net in "go9", "go9-int", "go19", "go19-int":
        match = match_with(NetLibrary().weights(net))
        rivals = {device: RunningMatch(match, device).simulation_rate for device in ("cpu", "cuda")}
        rivals["cuda"](options.seconds)  # the first batch of each size is slow
        cpu, gpu = take_turns(rivals, options).values()
        rows.append((f"`{net}`", spread(cpu), spread(gpu), spread(ratios(gpu, cpu), ".1f", "×")))
    yield table(
        ("simulations a second", "one core", f"with an {torch.cuda.get_device_name()}", "ratio"), rows
    )
