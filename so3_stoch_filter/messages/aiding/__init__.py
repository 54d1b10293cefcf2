"""From the aiding topics' messages to the readings that the engine takes."""
