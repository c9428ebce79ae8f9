"""Effects, projections and worlds for panels, on arrays only."""
