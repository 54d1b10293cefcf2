"""The pipeline's stages, as functions on floats, named tuples and records: no ROS, no I/O.

Everything here keeps to the subset of Python that numba compiles, because `estimate` runs this
same source. That is why nothing has methods, and tuples are rebuilt without `_replace`.

What lasts from one sample to the next is in a `Record`, and changes in place. What one stage hands to the next is a
named tuple. Code that runs for every sample builds those by position, with `named`, and may unpack one of which it
needs every field. Everywhere else, use the names.
"""
