"""From the blocks of a spec to the parts of a Problem."""
