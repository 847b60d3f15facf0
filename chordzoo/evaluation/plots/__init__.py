"""The papers' figures. Each function returns a matplotlib `Figure`, and needs the `plots` extra."""
