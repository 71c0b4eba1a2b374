"""What goes wrong in one replication."""
