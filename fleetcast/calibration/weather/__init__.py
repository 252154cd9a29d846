"""Files of load, wind, solar and inflow as one weather table: sources -> conversion -> alignment."""
