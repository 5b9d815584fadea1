"""A study in tables and sentences for people."""
