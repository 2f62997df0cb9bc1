"""An integer net's layers on a device, from packed positions to logits."""

import numpy as np
import torch
from torch import Tensor

from mctune.net.cuda.layer import CudaLayer
from mctune.net.integer import gain_of
from mctune.net.weights import Weights


class CudaNet:
    def __init__(self, weights: Weights, device: torch.device) -> None:
        self._shape = shape = weights.shape
        self._layers = {
            name: CudaLayer(weights.layer(name), gain_of(name), shape.size, device) for name in shape.layers()
        }
        self._bits = torch.arange(shape.planes, dtype=torch.int32, device=device)
        # (1 + tanh x) / 2 is sigmoid(2x), so the value has one shift less.
        shifts = np.append(weights.layer("policy").shift, weights.layer("value").shift - 1)
        self._scales = torch.from_numpy(np.ldexp(np.float32(1), -shifts)).to(device)

    def logits(self, inputs: Tensor) -> Tensor:
        """From [board, point] to a row for each board: its moves' logits, and that of the mover's win."""
        layers, tower, boards = self._layers, self._shape.tower(), len(inputs)
        planes = ((inputs.view(-1, 1) >> self._bits) & 1).to(torch.int16)
        trunk = layers["stem"].features(planes)
        for first, second in zip(tower[::2], tower[1::2], strict=True):
            trunk = layers[second].features(layers[first].features(trunk), skip=trunk)
        by_point = layers["policy_planes"].features(trunk).view(boards, -1, 2)
        moves = layers["policy"].sums(by_point.transpose(1, 2).contiguous().view(boards, -1))
        hidden = layers["value_hidden"].features(layers["value_plane"].features(trunk).view(boards, -1))
        win = layers["value"].sums(hidden)
        if self._shape.values_black:
            win = win * (1 - 2 * planes[:: self._shape.points, -1:])
        return torch.cat([moves, win], 1) * self._scales
