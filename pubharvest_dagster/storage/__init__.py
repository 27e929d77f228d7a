"""What the study, the mirror and the archive share: Arrow batches, SQL files, locks and safe file writes."""
