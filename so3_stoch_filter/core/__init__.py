"""The pipeline's stages, as functions on floats and named tuples: no ROS, no I/O.

Everything here keeps to the subset of Python that numba compiles, because `estimate` runs this
same source. That is why the tuples have no methods and are rebuilt without `_replace`.

Code that runs for every sample builds tuples, and unpacks whole ones, by position: keywords and look-ups by name cost
plain Python more there. Everywhere else, use the names.
"""
