"""One way into every recording, `source`, and one way out, `sink`."""
