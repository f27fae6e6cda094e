"""The engine: clock, random streams, processes and mechanisms. It knows no single market."""
