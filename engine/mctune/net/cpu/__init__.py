"""The net's forward pass in Numba. It compiles once, for nets of every size, depth and width.

Each sum runs in one order, which depends on neither the batch nor the vector width, and nothing uses
fastmath or the system's maths library. So a position always gives the same bits, which replay needs.
"""
