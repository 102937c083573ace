"""A rough trace, from the first weight of each term on a coarse grid: enough to tell how much some rays matter."""

import math

import numpy as np
from scipy import fft

from seisweep_kernels.arrays import Floats
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.layered.cagniard.convolution import Shapes
from seisweep_kernels.layered.cagniard.weights import Weights, coarsen

_LAG = 4  # steps of the coarse grid by which smoothing delays the end of the record


class Sketch:
    def __init__(self, shapes: Shapes, stride: int, cell_count: int) -> None:
        """`stride` is the number of cells in a step of the coarse grid."""
        count, terms = cell_count // stride, np.arange(len(shapes.tails.orders))
        self._stride, self._length = stride, fft.next_fast_len(2 * (count + _LAG), True)
        self._rows, self._lanes = np.divmod(terms * max(shapes.tails.series_length, 1), WIDTH)
        self._coarse = np.empty((shapes.leading_columns // WIDTH, count, WIDTH))
        self._weights, self._traces = np.zeros((len(terms), count)), np.zeros((len(terms), count + _LAG))
        self._added = np.zeros((len(terms), self._length))
        self.size = 0.0  # the norm of the sketch, as on the fine grid

        # The response is smoothed like the weights, and three taps make up for what the two smoothings take.
        triangle = 1 - np.abs(np.arange(1 - stride, stride)) / stride
        response = np.convolve(shapes.leading_response(cell_count), triangle)[::stride]
        boost = (1 - stride**-2) / 6
        response = np.convolve(response, [-boost, 1 + 2 * boost, -boost])
        self._spectrum = fft.rfft(response, self._length) / math.sqrt(stride)

    def update(self, leading: Weights, horizon: int) -> float:
        """Returns the norm of what was added since the last time. The pools must have been drained."""
        count = horizon // self._stride
        coarsen(leading.sums, self._stride, self._coarse)
        before, self._weights = self._weights, self._coarse[self._rows, :, self._lanes]
        np.subtract(self._weights, before, out=self._added[:, : before.shape[1]])
        self._added[:, count : before.shape[1]] = 0
        added = fft.irfft(fft.rfft(self._added) * self._spectrum, self._length, overwrite_x=True)[:, : count + _LAG]
        self._traces = self._traces[:, : count + _LAG] + added
        self.size = _norm(self._traces)
        return _norm(added)


def _norm(traces: Floats) -> float:
    return math.sqrt(np.vdot(traces, traces))
