"""The parts that an explanation is made of. The words are in each kind of measure, and in `explain`."""
