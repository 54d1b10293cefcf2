"""The pipeline's stages, as functions on floats and named tuples: no ROS, no I/O.

Everything here keeps to the subset of Python that numba compiles, because `estimate` runs this
same source. That is why the tuples have no methods and are rebuilt without `_replace`.

Code that runs for every sample builds its tuples by position, since keywords slow plain Python down. It may unpack
a tuple of which it needs every field. Everywhere else, use the names.
"""
