"""All that knows of numba. Importing the package itself does not need it."""
