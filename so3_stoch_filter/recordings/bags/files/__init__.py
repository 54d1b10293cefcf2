"""A reader for each kind of file that a bag is stored in, with the interface in `data_file`."""
