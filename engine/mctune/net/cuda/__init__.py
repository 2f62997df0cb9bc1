"""An integer net on an NVIDIA GPU, where it gives the same bits as on any CPU."""
