"""From wind to AEP."""
