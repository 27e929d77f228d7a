"""The ways out: records as text, and medic's tables as files or in a database."""
