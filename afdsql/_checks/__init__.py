"""Scheduled checks: reading a checks file, running it, and keeping its history."""
