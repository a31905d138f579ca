"""The devices on a bus, each with its life cycle; the doctor; and clocks across devices."""
