"""What rules and published models predict of a damaged ship, at full scale."""
