"""What the aiding measurements share: the way in, the recent past, and the judging of a source that may lie."""
