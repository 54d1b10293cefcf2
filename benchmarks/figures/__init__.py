"""The paper's simulation and the README's drive, each with its picture."""
