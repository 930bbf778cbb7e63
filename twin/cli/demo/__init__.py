"""`hvac-twin demo`: the real service, fed by a simulated site through a broker of its own."""
