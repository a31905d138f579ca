"""For when something does not work: the doctor, the bus log and dumps."""
