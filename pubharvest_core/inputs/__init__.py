"""The tables that users write: people, publication types, journal weights and decisions."""
