"""The result that each picture shows."""
