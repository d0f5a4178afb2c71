"""What the answers are: arrays in, arrays out. No SQL, no XML."""
