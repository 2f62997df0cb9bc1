"""A plug-in: a net that takes its time, and hardly any CPU, so that a match is as long on every machine."""

import os
import time

import numpy as np

from mctune.net import net

SECONDS_A_POSITION = float(os.environ.get("SLOW_NET_SECONDS", 0))


@net("slow", size=5, batch=18, replayable=True)
def slow(positions):
    count = len(positions.legal)
    time.sleep(count * SECONDS_A_POSITION)
    scramble = positions.stones.reshape(count, -1) @ np.arange(25) ** 3 % 101
    return positions.legal * (1 + scramble[:, None] * np.arange(26) % 7), (1 + scramble) / 102
