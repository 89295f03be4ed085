"""From the units of one comparison to its estimates."""
