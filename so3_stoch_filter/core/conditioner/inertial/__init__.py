"""The filter that every measurement corrects: its states, its process model, its recovery and its variance."""
