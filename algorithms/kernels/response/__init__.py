"""Kernels for the response of a real system: stable poles, a kept value at 0 Hz, passivity."""
