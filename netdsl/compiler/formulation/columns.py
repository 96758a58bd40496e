"""What a route adds to the rows of a frame."""

import numpy as np
from scipy.sparse import csc_array

from netdsl.compiler.formulation.paths import Paths
from netdsl.compiler.lowering.frame import Frame


def frame_entries(frame: Frame, paths: Paths) -> csc_array:
    """[row of the frame, path]. A single arc serves as a path too."""
    traffic, slots, owners = frame.traffic, frame.slots, paths.owners
    slot, shape = paths.slot[owners], (frame.model.matrix.shape[0], paths.size)
    rows = traffic.load_rows[slots.hours[slot], traffic.network.queue[paths.arcs][:, None]]
    loads = slots.rates[slot] / traffic.unit
    entries = csc_array((loads.ravel(), (rows.ravel(), np.repeat(owners, rows.shape[1]))), shape=shape)
    if len(frame.usage_keys):
        keys = slot * len(traffic.network.tail) + paths.arcs
        places = np.minimum(np.searchsorted(frame.usage_keys, keys), len(frame.usage_keys) - 1)
        counted = frame.usage_keys[places] == keys
        passes = np.ones(counted.sum()), (places[counted], owners[counted])
        entries = entries + frame.usage @ csc_array(passes, shape=(len(frame.usage_keys), paths.size))
    entries.eliminate_zeros()
    return entries
